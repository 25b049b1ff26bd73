"""A finished table, reduced to what a comparison needs, and two tables brought to the same ages."""

from dataclasses import dataclass

import numpy as np

from ..ages import Ages
from ..arrays import Array, Mask, next_age, ratio
from ..derivation.stationary import Deaths
from ..errors import DurrerError
from ..table import RADIX


@dataclass(frozen=True)
class Survival:
    """One table, in which somebody reaches every class: `[age]`. Or several, with l and e of 0 above their ends."""

    ages: Ages
    lx: Array
    ex: Array
    mux: Array
    own_ax: Array | None = None
    """The table's own a, while it has its own classes. Grütter-Mojon's δ terms are in e, but not in this."""

    @property
    def dx(self) -> Array:
        return self.lx - next_age(self.lx)

    @property
    def qx(self) -> Array:
        return self.dx / self.lx

    @property
    def Lx(self) -> Array:
        above = self.lx * self.ex
        return above - next_age(above)

    @property
    def mx(self) -> Array:
        return ratio(self.dx, self.Lx)

    @property
    def ax(self) -> Array:
        """Half the class where nobody dies in it."""
        widths = self.ages.widths
        found = ratio(self.Lx - widths * next_age(self.lx), self.dx)
        return np.where(self.closed, np.where(self.dx > 0, np.clip(found, 0, widths), widths / 2), self.ex)

    @property
    def closed(self) -> Mask:
        return next_age(self.lx) > 0

    @property
    def deaths(self) -> Deaths:
        return Deaths(self.ages, self.dx, self.ax if self.own_ax is None else self.own_ax, np.isnan(self.ages.widths))

    def on(self, ages: Ages) -> "Survival":
        """On some of its bounds, with the radix at the first. e stays as it is, so L is summed."""
        kept = np.searchsorted(self.ages.lower, ages.lower)
        ax = self.own_ax[kept] if self.own_ax is not None and kept[0] + len(kept) == len(self.ages) else None
        return Survival(ages, self.lx[kept] * (RADIX / self.lx[kept[0]]), self.ex[kept], self.mux[kept], ax)

    def from_age(self, age: int) -> "Survival":
        return self.on(Ages(self.ages.bounds[self.ages.index(age) :]))


def common_ages(a: Ages, b: Ages) -> Ages:
    """The bounds that both have: the finest classes into which both can be summed without a guess."""
    shared = a.shared_with(b)
    if len(shared) < 2:
        first, second = (", ".join(map(ages.label, range(min(len(ages), 4)))) for ages in (a, b))
        raise DurrerError(
            f"The two tables have no age class in common: one starts {first}, the other {second}. "
            "Make both with the same `ages`, or split the classes with `ungroup`."
        )
    return shared

"""Rules for a(x), the years lived in a class by those who die in it."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from ..ages import Ages
from ..arrays import Array, next_age, previous_age, ratio
from ..facts import Fact
from ..families import A0, AX
from ..identities import constant_force_ax
from ..registry import Between


@dataclass(frozen=True)
class Schedule:
    """What a rule for a(x) may draw on: `[group, sex, period, age]`."""

    sexes: tuple[str, ...]
    ages: Ages
    mx: Array
    deaths: Array
    given_ax: Array | None = None


@AX.register("midpoint")
def midpoint(schedule: Schedule, *, cap_q: bool = False) -> Array:
    """Half the class: deaths fall evenly over it.

    Where a·m ≥ 1 that is impossible, and the force is taken as constant; with `cap_q`, q is 1 there, as PHE has it.
    """
    return np.broadcast_to(schedule.ages.widths / 2, schedule.mx.shape)


@AX.register("constant-force")
def constant_force(schedule: Schedule) -> Array:
    """The force of mortality is constant within the class, so that q = 1 − exp(−n·m)."""
    return constant_force_ax(np.nan_to_num(schedule.mx), schedule.ages.widths)


@AX.register("greville", source="Greville (1943)")
def greville(schedule: Schedule) -> Array:
    """a = n/2 − n²/12·(m − k), with k the slope of ln m between the neighbouring classes.

    Half the class where a neighbour is open, of another width or without deaths, or where a would leave the class.
    """
    mx, widths = schedule.mx, schedule.ages.widths
    below, above = previous_age(mx), next_age(mx)
    usable = (previous_age(widths) == widths) & (next_age(widths) == widths) & (below > 0) & (mx > 0) & (above > 0)
    slope = np.log(np.where(usable, ratio(above, below), 1.0)) / (2 * widths)
    ax = widths / 2 - widths**2 / 12 * (mx - slope)
    return np.where(usable & (ax > 0) & (ax < widths), ax, widths / 2)


@AX.register("given", needs=(Fact.GIVEN_AX,))
def given_ax(schedule: Schedule) -> Array:
    """The input's `ax` column; half the class where it is empty."""
    assert schedule.given_ax is not None
    return np.where(np.isnan(schedule.given_ax), schedule.ages.widths / 2, schedule.given_ax)


@A0.register("same")
def same_a0(schedule: Schedule, ax: Array) -> Array:
    """Treat the youngest classes like the others."""
    return ax


@A0.register("fixed")
def fixed_a0(schedule: Schedule, ax: Array, *, value: Annotated[float, Between(0.01, 0.99)]) -> Array:
    """One value for age 0. A bare number in the recipe means this."""
    if not schedule.ages.has_infants:
        return ax
    ax = ax.copy()
    ax[..., 0] = value
    return ax


# For each sex, the pieces of a line in m(0): up to which rate, intercept, slope.
Pieces = dict[str, tuple[tuple[float, float, float], ...]]
_ANDREEV_KINGKADE: Pieces = {
    "female": ((0.01724, 0.14903, -2.05527), (0.06891, 0.04667, 3.88089), (np.inf, 0.31411, 0.0)),
    "male": ((0.02300, 0.14929, -1.99545), (0.08307, 0.02832, 3.26021), (np.inf, 0.29915, 0.0)),
}
_COALE_DEMENY: Pieces = {
    "female": ((0.107, 0.053, 2.800), (np.inf, 0.350, 0.0)),
    "male": ((0.107, 0.045, 2.684), (np.inf, 0.330, 0.0)),
}
_COALE_DEMENY_1_TO_4: Pieces = {
    "female": ((0.107, 1.522, -1.518), (np.inf, 1.361, 0.0)),
    "male": ((0.107, 1.651, -2.816), (np.inf, 1.352, 0.0)),
}


@A0.register("andreev-kingkade", source="Andreev and Kingkade (2015)")
def andreev_kingkade(schedule: Schedule, ax: Array) -> Array:
    """a(0) from the infant death rate; a class 1-4 follows Coale and Demeny."""
    return _with_young_classes(schedule, ax, _ANDREEV_KINGKADE)


@A0.register("coale-demeny", source="Coale and Demeny (1983), model West")
def coale_demeny(schedule: Schedule, ax: Array) -> Array:
    """a(0), and a of a class 1-4, from the infant death rate."""
    return _with_young_classes(schedule, ax, _COALE_DEMENY)


@A0.register("given", needs=(Fact.GIVEN_AX,))
def given_a0(schedule: Schedule, ax: Array) -> Array:
    """The input's `ax` column; Andreev and Kingkade's rule where it is empty."""
    assert schedule.given_ax is not None
    young = (schedule.ages.lower < 5) & np.isfinite(schedule.given_ax)
    return np.where(young, schedule.given_ax, andreev_kingkade(schedule, ax))


def _with_young_classes(schedule: Schedule, ax: Array, infants: Pieces) -> Array:
    if not schedule.ages.has_infants:
        return ax
    ax = ax.copy()
    ax[..., 0] = for_each_sex(schedule, infants, 0)
    if schedule.ages.bounds[:3] == (0, 1, 5):
        ax[..., 1] = for_each_sex(schedule, _COALE_DEMENY_1_TO_4, 1)
    return ax


def for_each_sex(schedule: Schedule, pieces: Pieces, index: int) -> Array:
    """Both sexes together take the two sexes' values, weighted by deaths; without sexes, the mean of the two rules."""
    m0 = np.nan_to_num(schedule.mx[..., 0])

    def line(sex: str, position: int) -> Array:
        rate = m0[..., position, :]
        return np.select([rate < limit for limit, _, _ in pieces[sex]], [a + b * rate for _, a, b in pieces[sex]])

    def both(position: int) -> Array:
        if len(schedule.sexes) < 3:
            return (line("female", position) + line("male", position)) / 2
        deaths = np.nan_to_num(schedule.deaths[..., :2, :, index])
        female = ratio(deaths[..., 0, :], deaths.sum(axis=-2), otherwise=0.5)
        return female * line("female", 0) + (1 - female) * line("male", 1)

    return np.stack([both(at) if sex == "total" else line(sex, at) for at, sex in enumerate(schedule.sexes)], axis=-2)

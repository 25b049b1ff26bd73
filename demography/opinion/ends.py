"""Counts that break off while many still live, so that a closed class stands in for the open one."""

import numpy as np

from ..arrays import DUST, at_index, first_index, ratio
from ..journal import Journal
from ..rates import Rates
from .measures import MATERIAL, open_class_middle, rate_after

_CROWD = 60
"""So many people in a class are not the last alive."""


def flag_early_ends(raw: Rates, closed: Rates, ends_at: int | None, journal: Journal) -> None:
    """`ends_at` is the age that the counts stop below, if they have no open class. A law may close them instead."""
    ages = raw.ages
    top = np.maximum(len(ages) - 1 - first_index(raw.fit_exposure[..., ::-1] > DUST, len(ages)), 0)
    start, width = ages.lower[top], np.append(ages.widths[:-1], (ends_at or np.nan) - ages.open_from)[top]
    years = np.array([last - first + 1 for first, last in raw.periods.spans])
    cut = (at_index(raw.fit_exposure, top) >= _CROWD * years) & (width > 0) & (closed.ages.lower[closed.last] <= start)
    if not cut.any():
        return
    rate, at_top = at_index(raw.mx_raw, top), np.arange(len(ages)) == top[..., None]
    alive = np.exp(-np.nansum(np.where(at_top, 0.0, raw.mx_raw * ages.widths), axis=-1))
    size = alive * (ratio(1.0, rate) - ratio(1.0, rate_after(rate, open_class_middle(start) - start - width / 2)))

    def message(at: tuple[int, ...]) -> str:
        first, table = start[at[:3]], at[:3]
        return (
            f"The counts end at age {first + width[table] - 1:.0f}, and the table takes this last class for everyone "
            f"from {first} on. That raises the life expectancy by about {size[table]:.1f} years. Add the older ages; "
            f"or write the class as `{first}+` if it includes them."
        )

    where = (cut & (size >= MATERIAL))[..., None] & at_top
    journal.flag("counts-end-early", where, raw, message, size=np.broadcast_to(size[..., None], where.shape))

"""The HMD's person-years, triangle by triangle."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..counts import Births
from ..facts import Fact
from ..families import EXPOSURE
from ..journal import Journal
from ..lexis import Lexis
from .birth_timing import birthday_moments

OPEN_AGE = 110
"""The HMD's tables end with this age and over."""

_NEEDS = (Fact.YEAR_END_STOCKS, Fact.TRIANGLES, Fact.SINGLE_AGES)


@EXPOSURE.register("hmd-v5", needs=_NEEDS, source="Wilmoth and others (2007)")
def exposure_v5(lexis: Lexis, journal: Journal) -> Lexis:
    """The mean of the two stocks, plus a sixth of the lower triangle's deaths, less a sixth of the upper's.

    A stock below the deaths that it suffers is raised to them, so that no exposure is negative.
    """
    lower, upper = triangle_exposures(lexis, None)
    return replace(lexis, exposure=lower + upper)


@EXPOSURE.register("hmd-v6", needs=_NEEDS, source="Wilmoth and others (2017)")
def exposure_v6(lexis: Lexis, journal: Journal) -> Lexis:
    """As `hmd-v5`, allowing for when in the year each cohort was born.

    With u, p the mean and variance of the younger cohort's birthdays, and v, q those of the older:
    E = (1 − u)·P(t+1) + ((1 − u)/2 − p/(2(1 − u)))·DL + v·P(t) − (v/2 − q/(2v))·DU.
    They come from `births_by_month`. A cohort without them has even birthdays, which gives `hmd-v5`.
    Ages above 110 take the cohorts of age 110.
    """
    if not lexis.births_by_month:
        journal.note("no-births-by-month", "With no `births_by_month`, birthdays count as even over the year.")
    lower, upper = triangle_exposures(lexis, lexis.births_by_month)
    journal.explain(
        lambda cell: [
            f"Person-years in {year}: {after:,.2f} after the birthday (lower triangle), {before:,.2f} before the next"
            for (year, after), (_, before) in zip(cell.yearly(lower, lexis), cell.yearly(upper, lexis), strict=True)
        ]
    )
    return replace(lexis, exposure=lower + upper)


def triangle_exposures(lexis: Lexis, births_by_month: Births | None) -> tuple[Array, Array]:
    """In the lower and the upper triangle."""
    lower, upper = lexis.deaths.triangles
    start, end = np.maximum(lexis.need("stock_start"), upper), np.maximum(lexis.need("stock_end"), 0.0)
    born = np.array(lexis.years)[:, None] - np.minimum(lexis.ages.lower, OPEN_AGE)
    (u, p), (v, q) = birthday_moments(births_by_month, born), birthday_moments(births_by_month, born - 1)
    return (1 - u) * end + ((1 - u) / 2 - p / (2 * (1 - u))) * lower, v * start - (v / 2 - q / (2 * v)) * upper

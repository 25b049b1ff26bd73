"""Rates from a finished table, whichever of its columns are given."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, Mask, next_age, previous_age, ratio, sum_above
from ..derivation.columns import life_table
from ..identities import m_from_q
from ..journal import Axes, Journal
from ..opinion.measures import MATERIAL
from ..periods import Periods
from ..rates import Estimate, Rates
from .completion import complete
from .years_lived import Schedule

LAST_YEAR_LIVED = 0.5
"""What those live who reach a last row with q = 1, if the table does not say."""
_MOST_DOUBT = 0.5


def with_last_year(columns: Mapping[str, Array], is_open: Mask, axes: Axes, journal: Journal) -> Mapping[str, Array]:
    """Give half a year as `ax` to a last row that has q = 1 and no m, a or e.

    At the rate of the row before they would live longer. Where that would add over half a year to the table's life
    expectancy, the row is surely an open class, and is left as it is.
    """
    qx = columns["qx"]
    bare = is_open & (qx == 1) & np.isnan(columns["mx"]) & np.isnan(columns["ax"]) & np.isnan(columns["ex"])
    if not bare.any():
        return columns
    alive = previous_age(np.cumprod(1 - np.nan_to_num(qx), axis=-1, dtype=np.float64), 1.0)
    rate_before = previous_age(m_from_q(qx, axes.ages.widths / 2, axes.ages.widths), np.nan)
    doubt = alive * np.maximum(ratio(1.0, rate_before) - LAST_YEAR_LIVED, 0)
    ends = bare & (doubt <= _MOST_DOUBT)
    rule = "The table ends with q = 1, and those who reach this age are given half a year."

    def warning(at: tuple[int, ...]) -> str:
        return (
            f"{rule} If the row stands for all higher ages too, life expectancy is up to {doubt[at]:.2f} years too "
            'low: give it `mx` or `ex`, or close the table by a law: [method] old_age = "kannisto". '
            "If not, confirm with 0.5 as its `ax`."
        )

    journal.flag("last-year-halved", ends & (doubt < MATERIAL), axes, rule, "info")
    journal.flag("last-year-halved", ends & (doubt >= MATERIAL), axes, warning, size=doubt)
    return {**columns, "ax": np.where(ends, LAST_YEAR_LIVED, columns["ax"])}


def rates_of_table(
    columns: Mapping[str, Array],
    is_open: Mask,
    sexes: tuple[str, ...],
    periods: Periods,
    ages: Ages,
    years_lived: Callable[[Schedule], Array],
    journal: Journal,
) -> Rates:
    """q is taken from `qx`, else `mx`, else `lx`. `is_open` marks the rows that the file gives as open classes.

    Neither q nor l holds the rate of the open class: it comes from `mx`, `ex` or `ax`, and is NaN without them.
    A closed row that nobody survives ends its table, with its own a.
    """
    given_q, mx, lx, ax, ex = (columns[name] for name in ("qx", "mx", "lx", "ax", "ex"))
    widths = ages.widths
    qx = np.where(np.isnan(given_q) & np.isnan(mx), 1 - ratio(next_age(lx, np.nan), lx), given_q)
    qx = np.where(is_open, np.nan, qx)
    lived = np.where(np.isnan(ax), widths / 2, ax)
    # A table that stops at a closed row still says, through its e, how long the survivors live.
    ex_above = previous_age(ratio(ex - widths * (1 - qx) - lived * qx, 1 - qx), np.nan)
    after_last = previous_age(np.isfinite(qx).astype(float)).astype(bool) & np.isnan(qx) & np.isnan(mx)
    after_last &= sum_above((np.isfinite(qx) & ~is_open).astype(float)) == 0
    open_rate = np.where(np.isnan(mx), ratio(1.0, np.where(np.isnan(ex), np.where(is_open, ax, ex_above), ex)), mx)
    ends = is_open | after_last | (qx >= 1)
    ends[..., -1] = True
    ends &= np.cumsum(ends, axis=-1) == 1
    end_rate = np.where(qx >= 1, m_from_q(qx, lived, widths), open_rate)
    below = np.cumsum(ends, axis=-1) == 0

    nothing = np.full(qx.shape, np.nan)
    estimate = Estimate(np.where(below, qx, np.nan), np.where(below & np.isnan(qx), mx, np.nan))
    rates = complete(estimate, Schedule(sexes, ages, nothing, nothing, ax), nothing, periods, years_lived, journal)
    qx, mx = np.where(ends, 1.0, rates.qx), np.where(ends, end_rate, rates.mx)
    rates = replace(rates, qx=qx, qx_raw=qx, mx=mx, mx_raw=mx, ax=np.where(ends, ratio(1.0, mx), rates.ax))
    _flag_yearly_q(np.where(below, given_q, np.nan), rates, journal)
    table = life_table(replace(rates, last=ends.argmax(axis=-1)))
    known = np.isfinite(table.dx) & np.isfinite(table.Lx)
    journal.explain(lambda cell: ["The table was given: its deaths and person-years stand in for counts in any fit."])
    return replace(rates, fit_deaths=np.where(known, table.dx, 0.0), fit_exposure=np.where(known, table.Lx, 0.0))


def _flag_yearly_q(qx: Array, rates: Rates, journal: Journal) -> None:
    """Tables that list every fifth age often give the q of one year, which would be taken for that of five."""
    ages = rates.ages
    # Well below the lowest that any country has for five years: about 0.13 from age 80, doubling in each class.
    least = np.minimum(0.08 * 2 ** ((ages.lower - 80) / 5), 0.55)
    journal.flag(
        "q-low-for-its-class",
        (qx < least) & (ages.lower >= 80) & (ages.widths >= 5),
        rates,
        "qx is taken as the probability of dying within the whole class, and is far too low for that. If it is for "
        "one year, give 1 − (1 − q)^n for a class of n years, or give lx instead.",
    )

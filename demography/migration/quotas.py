"""Durrer's spreading of the migration surplus: equal quotas for every year of observation."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from ..arrays import Array
from ..facts import Fact
from ..families import MIGRATION
from ..journal import Cell, Journal, amount, by_year
from ..lexis import Interval, Lexis
from ..stocks.ledger import carried

_LARGE_SHARE = 0.25
_FEW_PERSONS = 5
_VERY_OLD = 90
"""From here on a surplus is an error of the counts, and not migration."""


@MIGRATION.register("quotas", needs=(Fact.LEDGER,), source="Steiner-Stooss (1909)")
def quotas(
    lexis: Lexis,
    journal: Journal,
    *,
    youngest: Literal["own", "none"] = "own",
    second_youngest: Literal["own", "mean"] = "own",
    in_gaps: bool = False,
) -> Lexis:
    """Spread each cohort's surplus W evenly over the time that it was observed, and book it on each 1 January.

    The quota is w = W/n, or W/(age at the end + ½) for a cohort born in the interval. Durrer gave the youngest cohort
    no migration (`youngest = "none"`), and the second youngest the mean W of the others born in the interval
    (`second_youngest = "mean"`); with reliable censuses their own W is better. `in_gaps` also gives a share to the
    time between each census and its 1 January, which Durrer ignored.
    """
    intervals, increments = [], []
    for interval in lexis.intervals:
        surplus = interval.surplus.copy()
        born_within = len(interval.years)
        if second_youngest == "mean" and born_within > 2:
            surplus[..., 1] = surplus[..., 2:born_within].mean(axis=-1)
        if youngest == "none":
            surplus[..., 0] = 0.0
        spread, increment = spread_evenly(replace(interval, surplus=surplus), in_gaps)
        intervals.append(spread)
        increments.append(increment)
    lexis = carried(lexis, intervals, increments)
    flag_large_surpluses(lexis, journal)
    journal.explain(lambda cell: _explain(lexis, cell))
    return lexis


def spread_evenly(interval: Interval, in_gaps: bool = False) -> tuple[Interval, Array]:
    """The interval with its quotas, and the increments `[group, sex, year, cohort]`."""
    span, cohorts = len(interval.years), np.arange(interval.surplus.shape[-1])
    opening_gap, closing_gap = interval.gaps if in_gaps else (0.0, 0.0)
    observed = np.where(cohorts < span, np.maximum(cohorts + 0.5 - closing_gap, 0.25), span + opening_gap - closing_gap)
    quota = interval.surplus / observed
    booked = quotas_booked(span, len(cohorts))
    booked[0, span:] += opening_gap
    return replace(interval, quota=quota), booked * quota[..., None, :]


def quotas_booked(span: int, cohorts: int) -> Array:
    """θ, `[year, cohort]`: ½ then 1 a year; for a cohort born in the interval ¼, ¾, then 1.

    What is left, half a quota (a quarter for the youngest), falls after the last year and only closes the ledger.
    """
    age_reached = np.arange(cohorts) - np.arange(span)[::-1, None]
    booked = np.select([age_reached < 0, age_reached == 0, age_reached == 1], [0.0, 0.25, 0.75], 1.0)
    booked[0, span:] = 0.5
    return booked


def flag_large_surpluses(lexis: Lexis, journal: Journal) -> None:
    """Quotas misplace migration that is tied to an age, as in a university town."""
    shape = (*lexis.deaths.total.shape[:-1], _VERY_OLD)
    large, share = np.zeros(shape, dtype=bool), np.zeros(shape)
    for interval in lexis.intervals:
        assert interval.start is not None
        at = interval.last - lexis.years.start
        surplus, cohort = interval.surplus[..., :_VERY_OLD], interval.start[..., :_VERY_OLD]
        # In one year the whole surplus lands where it belongs.
        if len(interval.years) > 1:
            large[..., at, :] = (np.abs(surplus) > _LARGE_SHARE * cohort) & (np.abs(surplus) >= _FEW_PERSONS)
            share[..., at, :] = surplus / np.maximum(cohort, 1.0)
    journal.flag(
        "large-surplus",
        large,
        lexis,
        lambda at: (
            f"The migration surplus of the cohort born in {lexis.years[at[2]] - at[3]} is {share[at]:+.0%} of "
            "it. Even quotas misplace migration that is tied to age: bring a migration register or yearly estimates."
        ),
    )


def _explain(lexis: Lexis, cell: Cell) -> Iterator[str]:
    for interval in lexis.intervals:
        years = [year for year in interval.years if year in cell.years]
        if not years or interval.quota is None:
            continue
        surplus, quota = (cell.by_sex(values, lexis) for values in (interval.surplus, interval.quota))
        yield f"Migration between 1 January {interval.first} and 31 December {interval.last}:"
        for born in range(years[0] - cell.age - 1, years[-1] - cell.age + 1):
            if (cohort := interval.last - born) < len(surplus):
                yield f"  born {born}: surplus W = {amount(surplus[cohort])}, annual quota w = {amount(quota[cohort])}"
    yield f"Booked for those reaching this age: {by_year(cell.yearly(lexis.need('net_migration'), lexis))}"

"""Migration as a register records it, and what the register leaves unexplained."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, next_age, previous_age
from ..counts import Events
from ..estimation.open_group import net_by_triangle
from ..facts import Fact
from ..families import MIGRATION
from ..journal import Axes, Journal, amount, by_year
from ..lexis import Interval, Lexis
from ..stocks.flows import HALF_A_PERSON, cohort_flows, one_year_older
from ..stocks.ledger import by_cohort, carried
from .quotas import spread_evenly

_LARGE_SHARE = 0.02


@MIGRATION.register(
    "register", needs=(Fact.MIGRATION, Fact.SINGLE_AGES, Fact.LEDGER | Fact.YEAR_END_COUNTS), source="Linder (1935)"
)
def register(lexis: Lexis, journal: Journal) -> Lexis:
    """Book the recorded entries and exits where they happened, and spread what they leave unexplained by quotas.

    The remainder is each cohort's closing count less what its opening count, deaths, entries and exits give; the
    `migration` view has it. Between censuses it accrues evenly, so that the stocks meet both counts. Yearly stocks
    that are given stay as they are. Without triangles the remainder is exact for all cohorts together only.

    Migrants arrive within the triangles, which Linder's estimators and `central-rate` allow for; `boeckh` does not.
    """
    lexis = _between_censuses(lexis) if lexis.intervals else _beside_yearly_stocks(lexis)
    _report(lexis, journal)
    journal.explain(
        lambda cell: [
            f"Recorded {name}: {by_year(cell.yearly(events.total, lexis))}"
            for name, events in (("entries", lexis.entries), ("exits", lexis.exits))
            if events
        ]
    )
    return lexis


def _between_censuses(lexis: Lexis) -> Lexis:
    net_lower, net_upper = net_by_triangle(lexis)
    recorded = net_lower + previous_age(net_upper)
    intervals, increments = [], []
    for interval in lexis.intervals:
        rest = interval.surplus - by_cohort(recorded, lexis, interval).sum(axis=-2)
        quota = spread_evenly(replace(interval, surplus=rest))[0].quota
        assert quota is not None
        age_reached = np.arange(rest.shape[-1]) - np.arange(len(interval.years))[::-1, None]
        increments.append(quota[..., None, :] * np.clip(age_reached + 0.5, 0.0, 1.0))
        intervals.append(replace(interval, quota=quota, unexplained=rest))

    # To the ledger a recorded entry is a death with the opposite sign.
    lower, upper = lexis.deaths.triangles
    losses = Events(lexis.deaths.total, lower - net_lower, upper - net_upper)
    ledger = carried(replace(lexis, deaths=losses), intervals, increments)
    # It books a year's quota on 1 January; here half of it comes after the birthday, and none before a birth.
    quotas = ledger.need("net_migration")
    after_birthday = np.where(lexis.ages.lower == 0, quotas, quotas / 2)
    return replace(
        ledger,
        deaths=lexis.deaths,
        stock_start=ledger.need("stock_start") - next_age(quotas),
        at_birthday=ledger.need("at_birthday") - after_birthday,
        net_migration=quotas + recorded,
    )


def _beside_yearly_stocks(lexis: Lexis) -> Lexis:
    starts, ends = lexis.need("stock_start"), lexis.need("stock_end")
    intervals, surpluses = [], []
    for position, year in enumerate(lexis.years):
        deaths, recorded = cohort_flows(lexis, position, starts[..., position, :])
        start, closing = one_year_older(starts[..., position, :]), ends[..., position, :]
        if lexis.ages.first == 0:
            start[..., 0] = lexis.births.of(year) if lexis.births else np.nan
        surplus = closing + deaths - start
        surpluses.append(surplus)
        rest = surplus - recorded
        columns = {"surplus": surplus, "counted_surplus": surplus, "start": start, "closing": closing}
        columns |= {"quota": rest, "unexplained": rest}
        from_birth = {name: _from_age_0(values, lexis.ages.first) for name, values in columns.items()}
        intervals.append(replace(Interval(year, year, surplus), **from_birth))
    lexis = replace(lexis, intervals=tuple(intervals), net_migration=np.stack(surpluses, axis=-2))
    if lexis.at_birthday is None:
        return lexis
    return replace(lexis, at_birthday=lexis.at_birthday - net_by_triangle(lexis)[0])


def _from_age_0(values: Array, first_age: int) -> Array:
    return np.concatenate([np.full((*values.shape[:-1], first_age), np.nan), values], axis=-1)


def _report(lexis: Lexis, journal: Journal) -> None:
    def of_intervals(name: str) -> list[Array]:
        return [np.nan_to_num(getattr(interval, name)) for interval in lexis.intervals]

    net = np.stack([rest.sum(axis=-1) for rest in of_intervals("unexplained")], axis=-1)
    people = np.stack([closing.sum(axis=-1) for closing in of_intervals("closing")], axis=-1)
    gaps = np.abs(net) > HALF_A_PERSON
    large = gaps & (np.abs(net) > _LARGE_SHARE * people)
    if lexis.deaths.lower is not None:
        gaps |= np.stack([(np.abs(rest) > HALF_A_PERSON).any(axis=-1) for rest in of_intervals("unexplained")], -1)

    def message(at: tuple[int, ...]) -> str:
        return (
            f"The register leaves a net {amount(net[at])} of {amount(people[at])} persons unexplained by the end of "
            f"{lexis.intervals[at[2]].last}; the `migration` view has each cohort's remainder."
        )

    axes = Axes(lexis.sexes, [interval.first for interval in lexis.intervals], lexis.ages)
    journal.flag("register-remainder", gaps & ~large, axes, message, "info")
    journal.flag("large-register-remainder", large, axes, lambda at: f"{message(at)} Check that it is complete.")

"""Tables that rest on too little: which are flagged, and which are withheld."""

from dataclasses import replace
from typing import Annotated

import numpy as np

from ..arrays import Array, Mask, at_index, ratio
from ..families import SUPPRESSION
from ..journal import Journal, amount
from ..rates import Origin, Rates
from ..registry import Age, Between
from ..table import RADIX, Table
from .chiang import COUNTED, variance_of_ex, z_of
from .indicators import observed_sum

SMALL_EXPOSURE = 5000.0
"""Person-years at or below which a life expectancy is biased upwards, and its limits miss too often."""
_UNSTEADY_YEARS = 2.0
_FEW_DEATHS = 5


def flag_empty_ages(table: Table, journal: Journal) -> None:
    """Say why a table could not be built, and where one begins later than the others."""
    rates, empty = table.rates, table.rates.before_start
    gaps = rates.closed & np.isnan(rates.qx) & ~empty

    def reason(at: tuple[int, ...]) -> str:
        first = int(gaps[at].argmax())
        if gaps[at].any() and rates.fit_deaths[at][first:].any():
            later = ", or start the table later with `ages = { from = … }`" * (rates.ages.first > 0)
            return (
                f"No table: nobody is at risk at age {rates.ages.label(first)}. "
                f"Pool more years, use wider age classes or graduate{later}."
            )
        return (
            "No table: the old ages have too few deaths or people to close it. Pool more years or areas, or graduate."
        )

    journal.flag("table-suppressed", table.suppressed, table, reason)
    journal.flag(
        "table-starts-later",
        empty[..., 0] & ~table.suppressed,
        table,
        lambda at: f"The youngest ages have nobody at risk: this table starts at {rates.ages.bounds[empty[at].sum()]}.",
        "info",
    )


def flag_thin_tables(table: Table, journal: Journal) -> None:
    """Warn of published tables with few person-years, or whose e hangs on a few deaths in the open class."""
    rates, published = table.rates, ~table.suppressed
    exposure = observed_sum(rates.exposure)
    journal.flag(
        "thin-table",
        published & (exposure <= SMALL_EXPOSURE),
        table,
        lambda at: (
            f"The table rests on {amount(exposure[at])} person-years. At {SMALL_EXPOSURE:,.0f} or fewer, life "
            "expectancy is unsteady and tends to be too high: pool more years."
        ),
    )
    deaths, years = at_index(rates.deaths, rates.last), at_index(table.Tx, rates.last) / RADIX
    observed = np.take_along_axis(rates.origin, rates.last[..., None], axis=-1)[..., 0] == Origin.OBSERVED
    journal.flag(
        "thin-open-class",
        published & observed & (deaths < _FEW_DEATHS) & (years > _UNSTEADY_YEARS),
        table,
        lambda at: (
            f"The open class {rates.ages.bounds[rates.last[at]]}+ adds {years[at]:.1f} years to the life expectancy on "
            f"the strength of {amount(deaths[at])} death(s). Pool more years, or graduate against a standard."
        ),
    )


@SUPPRESSION.register("phe", needs=(COUNTED,), source="Public Health England, PHEindicatormethods")
def suppress_as_phe(
    table: Table,
    raw: Rates,
    journal: Journal,
    *,
    small_exposure: Annotated[float, Between(0, 1e9)] = SMALL_EXPOSURE,
    widest_interval: Annotated[float, Between(0, 1000)] = 20.0,
    open_from: Age | None = None,
) -> Table:
    """Public Health England's rules: withhold small populations, impossible classes and very uncertain e(x).

    A whole table is withheld if it has at most `small_exposure` person-years, or if a class has no population or more
    deaths than person-years; classes that are graduated or extrapolated are exempt from the second rule. A single e(x)
    is withheld, and its limits kept, if Chiang's 95 % interval is wider than `widest_interval` years, whatever limits
    the recipe asks for. With `open_from`, a table whose open class starts lower lacks a class, and is withheld too.
    """
    rates = table.rates
    observed = rates.in_table & (rates.origin == Origin.OBSERVED)
    exposure = observed_sum(rates.exposure)
    small = exposure <= small_exposure
    empty, excess = observed & (rates.exposure <= 0), observed & (rates.deaths > rates.exposure)
    short = rates.ages.lower[rates.last] < (open_from or 0)
    withheld = table.suppressed | small | short | (empty | excess).any(axis=-1)
    wide = ~withheld[..., None] & (2 * z_of(0.95) * np.sqrt(variance_of_ex(table)) > widest_interval)

    def flag(code: str, where: Mask, cause: str, values: Array) -> None:
        def message(at: tuple[int, ...]) -> str:
            return f"The table is withheld: {cause.format(amount(values[at]))}. Pool more years or areas."

        journal.flag(code, where, table, message)

    flag(
        "suppressed-small-population", small, f"its {{}} person-years are not above {amount(small_exposure)}", exposure
    )
    flag("suppressed-empty-class", empty, "this class has no population", rates.exposure)
    flag(
        "suppressed-excess-deaths",
        excess,
        "this class has {} deaths for each person-year",
        ratio(rates.deaths, rates.exposure),
    )
    journal.flag(
        "suppressed-missing-class",
        short,
        table,
        lambda at: (
            f"The table is withheld: it ends with {rates.ages.bounds[rates.last[at]]}+, and the classes up to "
            f"{open_from}+ are required. Add them, or if the data do end there, set [method] "
            f'suppression = {{ name = "phe", open_from = {rates.ages.bounds[rates.last[at]]} }}.'
        ),
    )
    journal.flag(
        "ex-withheld", wide, table, f"e(x) is withheld: its 95 % interval is wider than {widest_interval:g} years."
    )
    return replace(table, suppressed=withheld, ex=np.where(wide, np.nan, table.ex))

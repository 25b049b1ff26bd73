"""Böckh's probability of dying: one calendar year, two cohorts."""

from ..arrays import risk
from ..facts import Fact
from ..families import ESTIMATOR
from ..journal import Cell, Journal, amount, by_year
from ..lexis import Lexis
from ..periods import Periods
from ..rates import Estimate


@ESTIMATOR.register(
    "boeckh", needs=(Fact.PERIOD_BASIS, Fact.TRIANGLES, Fact.BIRTHDAY_STOCKS), source="Steiner-Stooss (1909)"
)
def boeckh(lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """q = 1 − p′·p″: from the birthday to the end of the year, and from the start of the year to the next birthday.

        p′ = 1 − deaths in the lower triangle / those who reach age x
        p″ = 1 − deaths in the upper triangle / those aged x on 1 January

    A denominator is raised to at least its deaths. With nobody at risk in either triangle q is undefined.
    """
    yearly = (*lexis.deaths.triangles, lexis.need("at_birthday"), lexis.need("stock_start"))
    lower, upper, reached, at_start = (periods.pool(values, lexis.years) for values in yearly)
    p_lower, p_upper = 1 - risk(lower, reached), 1 - risk(upper, at_start)
    qx = 1 - p_lower * p_upper

    def lines(cell: Cell) -> list[str]:
        v, u, b, a = (amount(cell.of(values, lexis)) for values in (lower, upper, reached, at_start))
        return [
            f"Reached this age: {by_year(cell.yearly(yearly[2], lexis))}",
            f"Of this age on 1 January: {by_year(cell.yearly(yearly[3], lexis))}",
            f"p′ = 1 − {v} / {b} = {cell.of(p_lower, lexis):.8f}",
            f"p″ = 1 − {u} / {a} = {cell.of(p_upper, lexis):.8f}",
            f"q = 1 − p′·p″ = {cell.of(qx, lexis):.8f}",
        ]

    journal.explain(lines)
    return Estimate(qx=qx)

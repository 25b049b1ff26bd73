"""The estimators that need no more than one count: Farr's, and Zeuner's as Grütter-Mojon used it."""

from ..arrays import risk
from ..facts import Fact
from ..families import ESTIMATOR
from ..identities import over_class
from ..journal import Journal, amount
from ..lexis import Lexis
from ..periods import Periods
from ..rates import Estimate
from .central_rate import pooled_counts


@ESTIMATOR.register("farr", needs=(Fact.PERIOD_BASIS,), source="Farr; Grütter-Mojon, formulas (1), (4) and (7)")
def farr(lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """q = deaths / (person-years + deaths/2): Grütter-Mojon's "older method".

    That is a probability for one year. In a class of n years it holds for each, so the class has 1 − (1 − q)^n.
    With more than two deaths a person-year, q is 1.
    """
    deaths, exposure = pooled_counts(lexis, periods)
    yearly = risk(deaths, exposure + deaths / 2)
    qx = over_class(yearly, lexis.ages.widths)
    journal.explain(
        lambda cell: [
            f"Farr: q for one year = deaths / (person-years + deaths/2) = {amount(cell.of(deaths, lexis))} / "
            f"({amount(cell.of(exposure, lexis))} + {amount(cell.of(deaths, lexis) / 2)})"
            f" = {cell.of(yearly, lexis):.8f}",
            *(
                [f"For the class of {width:g} years: 1 − (1 − q)^{width:g} = {cell.of(qx, lexis):.8f}"]
                if (width := lexis.ages.widths[lexis.ages.index(cell.age)]) > 1
                else []
            ),
        ]
    )
    return Estimate(qx=qx)


@ESTIMATOR.register(
    "zeuner",
    needs=(Fact.CENTRAL_STOCKS, Fact.BIRTHDAY_STOCKS, Fact.TRIANGLES, Fact.SINGLE_AGES),
    source="Grütter-Mojon, formulas (2) and (5)",
)
def zeuner(lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """Zeuner's q from one count: all deaths at an age over the number who reach it.

    q = (lower + upper) / (k·b + lower), for k years of deaths around the count b. Between two counts,
    `becker-zeuner` follows the cohorts instead.
    """
    deaths = periods.pool(lexis.deaths.total, lexis.years)
    reached = periods.pool(lexis.need("at_birthday"), lexis.years)
    qx = risk(deaths, reached)
    journal.explain(
        lambda cell: [
            f"Zeuner: q = deaths / reaching this age = {amount(cell.of(deaths, lexis))} / "
            f"{amount(cell.of(reached, lexis))} = {cell.of(qx, lexis):.8f}"
        ]
    )
    return Estimate(qx=qx)

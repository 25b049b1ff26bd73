"""Joining the years of a period, and leaving age 0 to the estimator."""

from collections.abc import Callable

from ..facts import Fact
from ..families import INFANT, POOLING
from ..journal import Journal
from ..lexis import Lexis
from ..periods import Periods
from ..rates import Estimate

Estimator = Callable[[Periods, Journal], Estimate]


@POOLING.register("counts", source="Steiner-Stooss (1909)")
def pool_counts(estimator: Estimator, lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """Sum the counts over the years before dividing, as Durrer did."""
    unit, lengths = (
        "cohort" if periods.basis == "cohort" else "year",
        [last - first + 1 for first, last in periods.spans],
    )
    journal.explain(lambda cell: [f"Pooling: counts summed over {lengths[cell.period]} {unit}(s) before dividing."])
    return estimator(periods, journal)


@POOLING.register("mean", needs=(Fact.PERIOD_BASIS, Fact.YEARLY_ESTIMATES), source="Steiner-Stooss (1909)")
def pool_mean(estimator: Estimator, lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """Estimate each year alone and take the plain mean, as Böckh did. Years with nobody at risk are left out."""
    yearly = estimator(Periods.annual(lexis.years), Journal())
    qx, mx = (None if values is None else periods.mean(values, lexis.years) for values in (yearly.qx, yearly.mx))
    symbol, values = ("m", yearly.mx) if yearly.qx is None else ("q", yearly.qx)
    if values is not None:
        journal.explain(
            lambda cell: [
                f"Pooling: the plain mean of each year's {symbol}: "
                + "; ".join(f"{year}: {value:.8f}" for year, value in cell.yearly(values, lexis))
            ]
        )
    return Estimate(qx, mx)


@INFANT.register("same")
def same_for_infants(lexis: Lexis, periods: Periods, journal: Journal) -> None:
    """Estimate age 0 like the other ages."""

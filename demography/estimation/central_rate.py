"""Deaths over person-years."""

import numpy as np

from ..arrays import DUST, Array, ratio
from ..facts import Fact
from ..families import ESTIMATOR
from ..journal import Journal, amount
from ..lexis import Lexis
from ..periods import Periods
from ..rates import Estimate


def pooled_counts(lexis: Lexis, periods: Periods) -> tuple[Array, Array]:
    """Each period's deaths and exposure. Deaths with no exposure get half a year each."""
    deaths = periods.pool(lexis.deaths.total, lexis.years)
    exposure = periods.pool(lexis.need("exposure"), lexis.years)
    return deaths, np.where(exposure > DUST, exposure, deaths / 2)


@ESTIMATOR.register("central-rate", needs=(Fact.PERIOD_BASIS,), source="Chiang (1984)")
def central_rate(lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """m = deaths / person-years; q follows through a."""
    deaths, exposure = pooled_counts(lexis, periods)
    mx = ratio(deaths, exposure)
    journal.explain(
        lambda cell: [
            f"m = deaths / person-years = {amount(cell.of(deaths, lexis))} / {amount(cell.of(exposure, lexis))}"
            f" = {cell.of(mx, lexis):.8f}"
        ]
    )
    return Estimate(mx=mx)

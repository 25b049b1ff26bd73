"""Person-years of a group whose size changes with the seasons."""

from dataclasses import replace

import numpy as np

from ..estimation.open_group import MONTHS, monthly_stocks
from ..facts import Fact
from ..families import EXPOSURE
from ..journal import Journal
from ..lexis import Lexis


@EXPOSURE.register("monthly-stock", needs=(Fact.YEAR_END_STOCKS, Fact.MIGRATION, Fact.MONTHS))
def monthly_stock_exposure(lexis: Lexis, journal: Journal) -> Lexis:
    """The mean of the twelve months' stocks, which follow the recorded deaths, entries and exits.

    Birthdays, and what the register leaves unexplained, are spread evenly over the year.
    """
    stocks = np.maximum(monthly_stocks(lexis), 0.0)
    return replace(lexis, exposure=sum(stocks[at] + stocks[at + 1] for at in range(MONTHS)) / (2 * MONTHS))

"""Person-years from stocks."""

from dataclasses import replace

from ..facts import Fact
from ..families import EXPOSURE
from ..journal import Journal
from ..lexis import Lexis


@EXPOSURE.register("given", needs=(Fact.EXPOSURE,))
def given_exposure(lexis: Lexis, journal: Journal) -> Lexis:
    """The person-years of the input."""
    return lexis


@EXPOSURE.register("mid-year", needs=(Fact.MID_YEAR_STOCKS,))
def mid_year_exposure(lexis: Lexis, journal: Journal) -> Lexis:
    """The population in the middle of the year."""
    return replace(lexis, exposure=lexis.need("stock_mid"))


@EXPOSURE.register("mean-stock", needs=(Fact.YEAR_END_STOCKS,))
def mean_stock_exposure(lexis: Lexis, journal: Journal) -> Lexis:
    """The mean of the populations of that age at the start and the end of the year."""
    return replace(lexis, exposure=(lexis.need("stock_start") + lexis.need("stock_end")) / 2)

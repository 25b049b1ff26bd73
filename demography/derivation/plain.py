"""Tables without limits, and with nothing withheld."""

from collections.abc import Callable

from ..arrays import Integers
from ..families import SUPPRESSION, UNCERTAINTY
from ..journal import Journal
from ..rates import Rates
from ..table import Table


@UNCERTAINTY.register("none")
def no_limits(table: Table, raw: Rates, rebuild: Callable[[Rates], Table], seeds: Integers, journal: Journal) -> Table:
    """No confidence limits."""
    return table


@SUPPRESSION.register("none")
def suppress_nothing(table: Table, raw: Rates, journal: Journal) -> Table:
    """Publish every table that can be computed."""
    return table

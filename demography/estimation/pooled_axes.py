"""Labels for findings about figures that are pooled into periods."""

from dataclasses import dataclass

from ..ages import Ages
from ..lexis import Lexis
from ..periods import Periods


@dataclass(frozen=True)
class PooledAxes:
    """The axes of `[group, sex, period, age]`, as `Journal.flag` wants them."""

    sexes: tuple[str, ...]
    times: tuple[int, ...]
    ages: Ages

    @classmethod
    def of(cls, lexis: Lexis, periods: Periods) -> "PooledAxes":
        return cls(lexis.sexes, periods.starts, lexis.ages)

"""The life table: rates, and the columns that follow from them."""

from dataclasses import dataclass

import numpy as np

from .ages import Ages
from .arrays import Array, Mask
from .rates import Rates

RADIX = 100_000.0


@dataclass(frozen=True)
class Table:
    """Arrays are `[..., group, sex, period, age]`. Above a table's open class l, d, L and T are 0, and e is NaN."""

    rates: Rates
    lx: Array
    dx: Array
    Lx: Array
    Tx: Array
    ex: Array
    suppressed: Mask
    """`[..., group, sex, period]`: only the counts and raw rates of these tables are published."""
    qx_limits: tuple[Array, Array] | None = None
    ex_limits: tuple[Array, Array] | None = None
    expected_deaths: Array | None = None
    """At the rates of the standard, if there is one; NaN at the rows that it does not wholly cover."""
    actual_and_expected: tuple[Array, Array] | None = None
    """`[..., group, sex, period]`: the deaths at all ages that the standard covers, whatever the rows."""

    @property
    def sexes(self) -> tuple[str, ...]:
        return self.rates.sexes

    @property
    def times(self) -> tuple[int, ...]:
        return self.rates.times

    @property
    def ages(self) -> Ages:
        return self.rates.ages

    def at_age(self, values: Array, age: int) -> Array:
        """Of each table, a column's value in the row that starts at `age`; NaN if it has no such row."""
        if age not in self.ages.bounds:
            return np.full(values.shape[:-1], np.nan)
        index = self.ages.index(age)
        return np.where(index <= self.rates.last, values[..., index], np.nan)

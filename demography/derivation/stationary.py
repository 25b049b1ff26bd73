"""Wyler's measures of the stationary population, and of that population dying out once births stop.

All follow from the first three moments of the age at death X. In the usual convention the stationary population at
exact age x is l(x), and the one dying out x·l(x). In Wyler's, deaths fall at the end of the year of age: X is rounded
up, the population aged x in completed years is l(x), and its members count as aged x + 1.
"""

from dataclasses import dataclass

import numpy as np

from ..ages import Ages
from ..arrays import Array, Mask, ratio, sum_above
from ..table import Table
from .indicators import indicator


@dataclass(frozen=True)
class Deaths:
    """How the deaths of a table lie over age: `[..., age]`. `dx` and `ax` are 0 above the open class."""

    ages: Ages
    dx: Array
    ax: Array
    is_open: Mask

    @classmethod
    def of(cls, table: Table) -> "Deaths":
        rates = table.rates
        is_open = np.arange(len(table.ages)) == rates.last[..., None]
        return cls(table.ages, table.dx, np.where(rates.in_table, rates.ax, 0.0), is_open)

    def within_class(self, whole_years: bool) -> tuple[Array, Array, Array]:
        """Mean, variance and third central moment of the time lived in a class by those who die in it.

        A closed class has the variance a·(n − a)/3, which is n²/12 for even deaths. The open class goes on with one
        constant q and even deaths in each year, so that the whole years lived in it are geometric.
        """
        widths, is_open = np.nan_to_num(self.ages.widths), self.is_open
        years = np.maximum(self.ax[is_open] + 0.5, 1.0)
        skew = np.zeros(self.dx.shape)
        skew[is_open] = years * (years - 1) * (2 * years - 1)
        variance = self.ax * (widths - self.ax) / 3
        if whole_years:
            mean = np.where(widths == 1, 1.0, np.clip(self.ax + 0.5, 1.0, widths))
            variance = np.maximum(variance - 1 / 12, 0.0)
            mean[is_open], variance[is_open] = years, years * (years - 1)
            return mean, variance, skew
        variance[is_open] = years * (years - 1) + np.minimum(self.ax[is_open], 0.5) ** 2 / 3
        return self.ax, variance, skew

    def moments(self, whole_years: bool) -> tuple[Array, Array, Array]:
        """The means of X, X² and X³, with X counted from the table's first age."""
        mean, variance, skew = self.within_class(whole_years)
        age = mean + (self.ages.lower - self.ages.first)
        square = age * age + variance
        cube = age * (square + 2 * variance) + skew
        total = self.dx.sum(axis=-1)
        first, second, third = (ratio((self.dx * power).sum(axis=-1), total) for power in (age, square, cube))
        return first, second, third

    def living(self, whole_years: bool) -> Array:
        """The stationary population of each class: L, or in Wyler's convention the sum of l over its ages."""
        return self._passing * np.nan_to_num(self.ages.widths) + self.dx * self.within_class(whole_years)[0]

    def dying_out(self) -> Array:
        """The person-years of each class in the population dying out: ∫ (x − first age)·l(x) over the class."""
        mean, variance, _ = self.within_class(whole_years=False)
        within = self._passing * np.nan_to_num(self.ages.widths) ** 2 + self.dx * (mean * mean + variance)
        return (self.ages.lower - self.ages.first) * self.living(whole_years=False) + within / 2

    @property
    def _passing(self) -> Array:
        """Those who outlive each class."""
        return sum_above(self.dx) - self.dx


def stationary_measures(deaths: Deaths, whole_years: bool) -> dict[str, Array]:
    """With M the mean age of the living: the death rate is 1/e(0), Würzburger's mean length of life 2·M and his rate
    its reciprocal, Gumbel's index e(0)/(2·M), and the death rate of the population dying out 1/M.

    A table that starts above 0 has only the death rate and the mean age of those that it covers.
    """
    first, second, third = deaths.moments(whole_years)
    if whole_years:  # The sums of k and of k² from 1 to X take the place of the integrals.
        ages_lived, squares_lived = (second + first) / 2, (2 * third + 3 * second + first) / 6
    else:
        ages_lived, squares_lived = second / 2, third / 3
    mean_age = ratio(ages_lived, first)
    measures = {"stationary_death_rate": ratio(1.0, first), "mean_age_living": deaths.ages.first + mean_age}
    if deaths.ages.first > 0:
        return measures
    return {
        "e0": first,
        **measures,
        "wuerzburger_mean_life": 2 * mean_age,
        "wuerzburger_rate": ratio(0.5, mean_age),
        "gumbel_index": ratio(first, 2 * mean_age),
        "dying_out_death_rate": ratio(1.0, mean_age),
        "dying_out_mean_age": ratio(squares_lived, ages_lived),
    }


def broad_classes(ages: Ages) -> Ages:
    """The classes of Wyler's age distributions, as far as these ages can be summed into them."""
    return ages.in_bands((5, 20, 40, 60))


@indicator
def stationary_population(table: Table) -> dict[str, Array]:
    deaths = Deaths.of(table)
    usual = stationary_measures(deaths, whole_years=False)
    usual.pop("e0", None)
    usual["stationary_death_rate"] = ratio(1.0, table.ex[..., 0])
    return usual | {f"wyler_{name}": values for name, values in stationary_measures(deaths, whole_years=True).items()}

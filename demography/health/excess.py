"""The deaths that a year would have had on the trend of some base years."""

import numpy as np

from ..arrays import Array, Mask, ratio, with_total

FEWEST_BASE_YEARS = 3
_DEATHS_FOR_A_TREND, _DEATHS_FOR_TRENDS_BY_AGE = 50, 5000
_STEPS, _LONGEST_STEP = 40, 0.25


def expected_deaths(years: Array, deaths: Array, exposure: Array, is_base: Mask, trend: bool) -> tuple[Array, Array]:
    """The expected deaths of every year, and the standard error of the excess over them.

    The counts are `[group, sex, year, band]`, and the results have all ages as a further band. In each band,
    ln m = α + β·year is fitted to the base years by Poisson likelihood. The variance is φ·(μ + var μ), where φ, at
    least 1, says how much more than Poisson counts the base years scatter. All ages together have their own φ, as a bad
    winter strikes them at once. Both sexes together expect the sum of the two.
    """
    time = (years - years[is_base].mean())[:, None]
    rate, of_level, of_slope, shares = _fit(time, deaths * is_base[:, None], exposure * is_base[:, None], trend)
    expected = rate * exposure
    # A band without a death in the base expects none, but is as unsure as with half a one.
    unseen = 0.5 * ratio(exposure, _over_years(exposure * is_base[:, None]), 0.0)
    variance = np.where(rate > 0, expected + expected**2 * of_level, unseen + 2 * unseen**2)
    swing = expected * of_slope
    overall = _over_ages(variance + ~shares * swing**2) + _over_ages(shares * swing) ** 2
    parts = [np.append(part, _over_ages(part), axis=-1) for part in (deaths, expected)]
    parts.append(np.append(variance + swing**2, overall, axis=-1))
    deaths, expected, variance = (with_total(part[:, :2]) if part.shape[1] == 3 else part for part in parts)
    scatter = _over_years(ratio((deaths - expected) ** 2, expected, 0.0) * is_base[:, None])
    return expected, np.sqrt(np.maximum(scatter / (is_base.sum() - 1 - trend), 1.0) * variance)


def _fit(time: Array, deaths: Array, exposure: Array, trend: bool) -> tuple[Array, Array, Array, Mask]:
    """Each year's rate; the variance of its logarithm from α, its error from β; and the bands that share one β.

    The trend of a few deaths is noise, which grows with every year ahead. So thin bands share theirs, as do all the
    bands of a small population. If even together they are thin, they keep their mean rates.
    """
    count = _over_years(deaths)
    shares = (count < _DEATHS_FOR_A_TREND) | (_over_ages(count) < _DEATHS_FOR_TRENDS_BY_AGE)

    def pooled(values: Array) -> Array:
        return np.where(shares, _over_ages(shares * values), values)

    years_with_deaths = (pooled(deaths) > 0).sum(axis=-2, keepdims=True)
    has_slope = (pooled(count) >= _DEATHS_FOR_A_TREND) & (years_with_deaths >= 2) & trend
    slope = np.zeros(count.shape)

    def moments() -> tuple[Array, Array, Array]:
        weight = exposure * np.exp(slope * time)
        centre = ratio(_over_years(weight * time), at_risk := _over_years(weight), 0.0)
        spread = ratio(_over_years(weight * (time - centre) ** 2), at_risk, 0.0)
        return at_risk, centre, has_slope * pooled(count * spread)

    for _ in range(_STEPS):
        _, centre, information = moments()
        score = pooled(_over_years(deaths * time) - count * centre)
        slope += np.clip(ratio(score, information, 0.0), -_LONGEST_STEP, _LONGEST_STEP)
    at_risk, centre, information = moments()
    rate = ratio(count, at_risk, 0.0) * np.exp(slope * time)
    return rate, ratio(1.0, count, 0.0), ratio(time - centre, np.sqrt(information), 0.0), shares


def _over_years(values: Array) -> Array:
    return values.sum(axis=-2, keepdims=True)


def _over_ages(values: Array) -> Array:
    return values.sum(axis=-1, keepdims=True)

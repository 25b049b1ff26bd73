"""The deaths that a year would have had on the trend of some base years."""

import numpy as np

from ..arrays import Array, ratio, with_total

FEWEST_BASE_YEARS = 3
_STEPS, _LONGEST_STEP = 60, 0.25


def expected_deaths(
    years: Array, deaths: Array, exposure: Array, is_base: np.ndarray, trend: bool
) -> tuple[Array, Array]:
    """The expected deaths of every year, and the standard error of the excess over them.

    The counts are `[group, sex, year, band]`, and the results have all ages as a further band. In each band,
    ln m = α + β·year is fitted to the base years by Poisson likelihood; one with deaths in under two of them keeps its
    mean rate. The variance is φ·(μ + μ²·var ln m), where φ, at least 1, says how much more than Poisson counts the
    base years scatter. All ages together have their own φ, as a bad winter strikes them at once. Both sexes together
    expect the sum of the two.
    """
    time = (years - years[is_base].mean())[:, None]
    rate, variance = _fit(time, deaths * is_base[:, None], exposure * is_base[:, None], trend)
    expected = rate * exposure
    parts = [deaths, expected, expected + expected**2 * variance]
    if deaths.shape[1] == 3:
        parts = [with_total(part[:, :2]) for part in parts]
    deaths, expected, variance = (np.append(part, part.sum(axis=-1, keepdims=True), axis=-1) for part in parts)
    scatter = ratio((deaths - expected) ** 2, expected, 0.0)[..., is_base, :].sum(axis=-2, keepdims=True)
    return expected, np.sqrt(np.maximum(scatter / (is_base.sum() - 1 - trend), 1.0) * variance)


def _fit(time: Array, deaths: Array, exposure: Array, trend: bool) -> tuple[Array, Array]:
    """Each year's fitted rate, and the variance of its logarithm."""

    def total(values: Array) -> Array:
        return values.sum(axis=-2, keepdims=True)

    count, has_slope = total(deaths), ((deaths > 0).sum(axis=-2, keepdims=True) >= 2) & trend
    mean_time, slope = ratio(total(deaths * time), count, 0.0), np.zeros(count.shape)

    def moments() -> tuple[Array, Array, Array]:
        weight = exposure * np.exp(slope * time)
        centre = ratio(total(weight * time), total(weight), 0.0)
        return total(weight), centre, has_slope * ratio(total(weight * (time - centre) ** 2), total(weight), 0.0)

    for _ in range(_STEPS):
        _, centre, spread = moments()
        slope += np.clip(ratio(mean_time - centre, spread, 0.0), -_LONGEST_STEP, _LONGEST_STEP)
    at_risk, centre, spread = moments()
    variance = ratio(1 + ratio((time - centre) ** 2, spread, 0.0), count, 0.0)
    return ratio(count, at_risk, 0.0) * np.exp(slope * time), variance

"""A table beside the total that it is part of: its deaths against the total's rates, and how their errors relate."""

from dataclasses import dataclass

import numpy as np

from ..ages import Ages
from ..arrays import Array, Integers, folded, next_age, ratio, sum_above, with_total
from ..derivation.chiang import variance_terms
from ..derivation.expected import poisson_limits
from ..rates import Rates
from ..table import Table
from .limits import HEADLINE_AGES


@dataclass(frozen=True)
class Experience:
    """The counts of some tables, `[group, sex, period, age]`, and 0 where there are none."""

    ages: Ages
    open_from: Integers
    """`[group, sex, period, 1]`: the age at which each table's counts have their open class."""
    deaths: Array
    exposure: Array
    events: Array
    """The deaths; or, if they are amounts, the number of deaths that varies as much."""

    @classmethod
    def of(cls, raw: Rates) -> "Experience":
        counts = (np.fmax(part, 0.0) for part in (raw.deaths, raw.exposure, raw.fit_deaths))
        return cls(raw.ages, raw.ages.lower[raw.last][..., None], *counts)


def error_by_age(table: Table, ages: Ages) -> Array:
    """What each of these classes adds to the variance of life expectancy, but for a factor."""
    above = sum_above(np.nan_to_num(variance_terms(table)))
    above = np.append(above, np.zeros_like(above[..., :1]), axis=-1)[..., np.searchsorted(table.ages.lower, ages.lower)]
    return above - next_age(above)


def against_total(part: Experience, total: Experience, total_error: Array) -> tuple[dict[str, Array], Array]:
    """The SMR with its limits, and the correlation of the two life expectancies: `[group, sex, period, 2]`.

    Both are of the ages from 0 and from 65 up. Where a part has the share s of a class's deaths, the errors of the two
    rates have the correlation √s. That of e is the mean of these, weighted by `total_error`. s is taken as the
    part's share of the people times its SMR, which is steadier than a few deaths.
    """
    ages = part.ages.shared_with(total.ages)
    if not len(ages):
        return {}, np.full((*part.deaths.shape[:-1], len(HEADLINE_AGES)), np.nan)
    last = ages.holding(np.minimum(part.open_from, total.open_from))

    def alike(values: Array, own: Ages) -> Array:
        return folded(own.sum_into(ages, values), last)

    def from_each_age(values: Array) -> Array:
        held = [(age in ages.bounds) & (last[..., 0] >= ages.index(age)) for age in HEADLINE_AGES]
        return np.where(np.stack(held, axis=-1), sum_above(values)[..., list(map(ages.index, HEADLINE_AGES))], np.nan)

    share = ratio(alike(part.exposure, part.ages), alike(total.exposure, total.ages), 0.0)
    expected = from_each_age(share * alike(total.deaths, total.ages))
    if expected.shape[1] == 3:
        expected = with_total(expected[:, :2])
    deaths, events = (from_each_age(part.ages.sum_into(ages, counts)) for counts in (part.deaths, part.events))
    smr, weights = ratio(deaths, expected), alike(total_error, total.ages)
    mean_root = ratio(from_each_age(weights * np.sqrt(share)), from_each_age(weights))
    lower, upper = poisson_limits(events, expected * ratio(events, deaths, 1.0))
    figures = {"smr_total": smr, "smr_total_lower": lower, "smr_total_upper": upper}
    return figures, np.minimum(mean_root * np.sqrt(smr), 1.0)

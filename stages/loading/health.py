"""The shares of the `health` input for one batch's tables."""

import numpy as np

from ...demography.ages import OLDEST, Ages
from ...demography.arrays import DUST, Mask, ratio
from ...demography.health.sullivan import Prevalence, mixed
from ...demography.table import Table
from ...schemas.inputs import TOTAL, UNDATED
from ...schemas.inputs.health import HEALTH
from ..batch import Batch
from .cells import ABSENT, SEXES, Cells, read_reference_cells


def load_prevalence(batch: Batch, table: Table) -> tuple[Prevalence, Mask]:
    """`[group, sex, period, single age]`, and which tables have a survey at all.

    A period takes the surveys of its years, each by the number of years that they share. A sex without figures takes
    those of both; both together, if absent, are the mean of the two, weighted by their people.
    """
    cells, used = read_reference_cells(batch, HEALTH)
    surveys, given = _surveys(cells, int(used.max()) + 1)
    has_survey, by_period = np.isfinite(given.unhealthy).any(axis=-1, keepdims=True), []
    for first, last in table.rates.periods.spans:
        shared = np.minimum(surveys[:, 1], last) - np.maximum(surveys[:, 0], first) + 1
        shared = np.where((surveys[:, 0] == UNDATED) | (first == UNDATED), 1, shared.clip(0))
        by_period.append(mixed(given, np.where(has_survey, shared[:, None].astype(float), 0.0), axis=2))
    own = Prevalence._make(np.stack(values, axis=2)[used] for values in zip(*by_period, strict=True))
    if len(table.sexes) == 3:
        row = table.ages.holding(Ages.single().lower)
        people = np.nan_to_num(table.rates.exposure[:, :2] if batch.plan.from_counts else table.Lx[:, :2])
        # Above the counts' open class, its people stand for all.
        counted = np.maximum.accumulate(np.where(people.sum(axis=1) > 0, np.arange(len(table.ages)), 0), axis=-1)
        weights = np.take_along_axis(people, counted[:, None], axis=-1)[..., row.clip(0)] + DUST
        both = _first_known(_of_sex(own, 2), mixed(Prevalence._make(each[:, :2] for each in own), weights, axis=1))
    else:
        both = _of_sex(own, 2)
    by_sex = [
        both if sex == TOTAL else _first_known(_of_sex(own, SEXES.index(sex)), _of_sex(own, 2)) for sex in table.sexes
    ]
    survey = Prevalence._make(np.stack(values, axis=1) for values in zip(*by_sex, strict=True))
    return survey, np.isfinite(survey.unhealthy).sum(axis=-1) > 0


def _surveys(cells: Cells, groups: int) -> tuple[np.ndarray, Prevalence]:
    """Each survey's first and last year, and its figures as `[group, sex, survey, single age]`."""
    years = np.stack([cells.whole("year"), cells.whole("year") + cells.whole("years") - 1], axis=-1)
    surveys, survey = np.unique(years, axis=0, return_inverse=True)
    share = np.where(np.isnan(cells.number("unhealthy")), 1 - cells.number("healthy"), cells.number("unhealthy"))
    outside = 1 - np.nan_to_num(cells.number("in_institutions"))
    variance = np.where(share * (1 - share) == 0, 0.0, ratio(share * (1 - share), cells.number("respondents")))

    first = cells.whole("age")
    row, age = np.nonzero(cells.covered_ages() & (first != ABSENT)[:, None])
    place = (cells.group[row], cells.index_in("sex", SEXES)[row], survey.ravel()[row], age)
    unhealthy, error = np.full((2, groups, len(SEXES), len(surveys), OLDEST + 1), np.nan)
    starts = np.zeros(unhealthy.shape, dtype=bool)
    unhealthy[place], error[place] = (1 - outside * (1 - share))[row], (outside * np.sqrt(variance))[row]
    starts[place] = age == first[row]
    return surveys, Prevalence(unhealthy, error, starts)


def _of_sex(survey: Prevalence, sex: int) -> Prevalence:
    return Prevalence._make(values[:, sex] for values in survey)


def _first_known(survey: Prevalence, otherwise: Prevalence) -> Prevalence:
    known = np.isfinite(survey.unhealthy).any(axis=-1, keepdims=True)
    return Prevalence._make(np.where(known, *pair) for pair in zip(survey, otherwise, strict=True))

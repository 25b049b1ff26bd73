"""What the methods for incomplete registers need: the counts of each census interval, and the `summary` input."""

from dataclasses import replace

import numpy as np

from ...demography.arrays import Array
from ...demography.families import UNGROUP
from ...demography.incomplete.intercensal import Intercensal
from ...demography.incomplete.intervals import CensusInterval
from ...demography.journal import Journal
from ...schemas.inputs import TOTAL, UNDATED
from ...schemas.inputs.roles import SUMMARY
from ..batch import Batch
from .cells import SEXES, read_cells
from .reported import load_reported

_BOYS = 105 / 205


def load_intercensal(batch: Batch, interval: CensusInterval) -> Intercensal:
    """The counts as the files give them, so that the estimate does not depend on how the population is carried."""
    years = range(interval.first.year, interval.second.year + 1)
    plan = replace(
        batch.plan,
        groups=batch.groups,
        levels=batch.levels,
        years=years,
        whole_years=tuple(year for year in batch.plan.all_whole_years if year in years),
        dates=(interval.first, interval.second),
        cohort_dates=(),
        timed_dates=(),
    )
    return Intercensal(interval, UNGROUP.apply(plan.methods, load_reported(Batch(plan, slice(None))), Journal()))


def load_summary(batch: Batch, sexes: tuple[str, ...]) -> tuple[Array, Array]:
    """5q0 and 45q15 of exactly each table's sex and period: `[group, sex, period]`, and NaN without."""
    spans, figures = _summary(batch)
    at = [spans.index(span) if span in spans else -1 for span in batch.plan.periods.spans]
    children, adults = figures[:, :, [SEXES.index(sex) for sex in sexes]][..., at]
    return children, adults


def load_child_mortality(batch: Batch, sexes: tuple[str, ...]) -> tuple[Array, Array]:
    """5q0 for each table, from its group's nearest period; and how many years lie between the two periods.

    Both sexes together are the mean of the two, weighted as at birth. A sex without a figure takes that of both.
    """
    spans, (known, _) = _summary(batch)
    female, male, both = np.moveaxis(known, 1, 0)
    mean = (1 - _BOYS) * female + _BOYS * male
    by_sex = {"female": (female, both), "male": (male, both), TOTAL: (mean, both)}
    known = np.stack([np.where(np.isnan(by_sex[sex][0]), *by_sex[sex][::-1]) for sex in sexes], axis=1)

    given, wanted = np.array([*spans, (UNDATED, UNDATED)]), np.array(batch.plan.periods.spans)[:, None]
    dated = (given[:, 0] != UNDATED) & (wanted[..., 0] != UNDATED)
    middles = np.abs(given.sum(axis=-1) - wanted.sum(axis=-1)) * dated
    nearest = np.where(np.isnan(known)[..., None, :], np.inf, middles).argmin(axis=-1)
    apart = np.maximum(given[:, 0] - wanted[..., 1], wanted[..., 0] - given[:, 1]).clip(0) * dated
    return np.take_along_axis(known, nearest, axis=-1), apart[np.arange(len(wanted)), nearest].astype(float)


def _summary(batch: Batch) -> tuple[list[tuple[int, int]], Array]:
    """The periods, and `[figure, group, sex, period]` with one further period of NaN."""
    cells = read_cells(batch, SUMMARY)
    rows = list(
        zip(cells.whole("year").tolist(), (cells.whole("year") + cells.whole("years") - 1).tolist(), strict=True)
    )
    spans = sorted(set(rows))
    figures = np.full((len(SUMMARY.figures), batch.size, len(SEXES), len(spans) + 1), np.nan)
    place = (cells.group, cells.index_in("sex", SEXES), np.array([spans.index(row) for row in rows], dtype=np.int64))
    for values, name in zip(figures, SUMMARY.figures, strict=True):
        values[place] = cells.number(name)
    return spans, figures

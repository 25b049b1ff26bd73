"""Years, regions and sexes for which an input has no row although it should have many."""

from dataclasses import dataclass, replace

import numpy as np

from ...demography.arrays import Array, Integers, Mask
from ...demography.findings import Finding
from ...demography.labels import runs, year_list
from ...schemas.inputs.roles import EXPOSURE, Role
from ..staging.chance import FALSE_ALARMS, MANY, beyond_chance, log_chance_of_none, nearby
from ..staging.database import BOTH, FEMALE, LISTED, MALE, Row, StagingDatabase
from ..staging.times import time_of_year, years_of
from .gaps import BEYOND_CHANCE, Gap

_REMEDY = "Add them, with 0 if there were none; or name `periods` that do without."


@dataclass(frozen=True)
class GroupSums:
    """An input's sums, as [group, sex, time]. Time is each calendar year, or each population count."""

    role: Role
    groups: Integers
    sexes: tuple[int, ...]
    times: list[int]
    counts: Array
    rows: Array

    @property
    def lists_zeros(self) -> bool:
        """Whether the file gives a row to every cell, so that an absent one is not a zero."""
        sizes = self.rows[self.rows > 0]
        return sizes.size > 1 and sizes.min() == sizes.max() >= 10 and bool((self.counts[self.rows > 0] < sizes).any())


def group_sums(db: StagingDatabase, role: Role, also_years: range = range(0)) -> GroupSums:
    """Sum an input by group, sex and time. Rows of several years, or of both sexes, are divided evenly."""
    sums = db.connection.sql(f"""
        SELECT g, sex, t, coalesce(sum(value), 0) AS total, count(*) AS rows FROM "{role}" GROUP BY ALL""").fetchnumpy()
    g, sex, t, total, rows = (np.asarray(column) for column in sums.values())
    groups, at_group = np.unique(g, return_inverse=True)
    distinct = np.unique(t).tolist()
    sexes = tuple(one for one in (FEMALE, MALE) if (sex == one).any()) or (BOTH,)
    times = distinct
    if not role.is_stock:
        years = {*also_years, *(year for one in distinct for year in years_of(one))}
        times = list(range(min(years), max(years) + 1)) if 0 not in years else sorted(years)
    position = {time: at for at, time in enumerate(times)}
    counts, sizes = np.zeros((2, len(groups), len(sexes), len(times)))
    by_time = np.split(np.argsort(t, kind="stable"), np.cumsum(np.unique(t, return_counts=True)[1])[:-1])
    for one, members in zip(distinct, by_time, strict=True):
        spanned = [position[time] for time in ([one] if role.is_stock else years_of(one))]
        for at_sex, mask in enumerate(sexes):
            chosen = members[sex[members] & mask > 0]
            share = np.where(sex[chosen] == mask, 1, 0.5) / len(spanned)
            cells = np.ix_(at_group[chosen].tolist(), [at_sex], spanned)
            np.add.at(counts, cells, (total[chosen] * share)[:, None, None])
            np.add.at(sizes, cells, rows[chosen, None, None])
    return GroupSums(role, groups, sexes, times, counts, sizes)


def absent_years(db: StagingDatabase, totals: GroupSums) -> list[Gap]:
    """A gap for each year without rows, unless events are so rare that it may have had none."""
    present = totals.rows.sum(axis=(0, 1)) > 0
    yearly = totals.counts.sum(axis=(0, 1))
    # Treat a last year of zeros as absent: they are placeholders for figures yet to come.
    if present[-1] and not yearly[-1] and len(yearly) > 1 and yearly[-2] >= MANY:
        present[-1] = False
    given = [year for year, has in zip(totals.times, present, strict=True) if has]
    gaps = []
    for run in runs(set(totals.times) - set(given)):
        expected = yearly[present].mean() * len(run)
        if totals.role != EXPOSURE and not totals.lists_zeros and expected < np.log(len(totals.times) / FALSE_ALARMS):
            continue
        message = (
            f"there are no {totals.role.noun} for {year_list(run)}: the years given are {year_list(given)}. "
            "Add them, or name `periods` that do without."
        )
        finding = Finding("error", "missing-year", message, "validate", db.only_file(totals.role), period_start=run[0])
        gaps += [Gap(totals.role, year, "year", finding) for year in run]
    return gaps


def absent_groups(db: StagingDatabase, totals: GroupSums, shares: dict[int, float]) -> list[Gap]:
    """Regions and sexes without rows at a time that others have. `shares` are the parts of years that are partial."""
    given = np.flatnonzero(totals.rows.sum(axis=(0, 1)) > 0)
    times = [totals.times[at] for at in given]
    counts, absent = totals.counts[..., given], totals.rows[..., given] == 0
    never = absent.all(axis=2, keepdims=True)
    if totals.role.is_at_risk:
        holes = absent & (_nearest(counts, ~absent) >= MANY)
    else:
        holes = _unlikely(counts, absent, np.array([shares.get(year, 1.0) for year in times]))
        holes |= absent & ~never & totals.lists_zeros
    if not db.recipe.by:
        # Flag a large region that never has rows for one sex. Strata are exempt: one may have a single sex.
        holes |= never & (counts.sum(axis=(1, 2), keepdims=True) >= 10 * MANY)
    return [gap for at, time in enumerate(times) for gap in _gaps(db, totals, time, holes[..., at])]


def _nearest(counts: Array, present: Mask) -> Array:
    """The smaller of the nearest counts before and after each time."""
    size = counts.shape[-1]
    at = np.arange(size)
    before = np.maximum.accumulate(np.where(present, at, -1), axis=-1)
    after = np.minimum.accumulate(np.where(present, at, size)[..., ::-1], axis=-1)[..., ::-1]
    padded = np.concatenate([counts, np.full((*counts.shape[:-1], 1), np.nan)], axis=-1)
    return np.fmin(np.take_along_axis(padded, before, -1), np.take_along_axis(padded, after, -1))


def _unlikely(counts: Array, absent: Mask, weights: Array) -> Mask:
    """Absences that chance does not explain: singly, for a whole group, for a whole sex, or by their number."""
    holes = np.zeros_like(absent)
    for axes in ((), (1,), (0,)):
        summed, none = counts.sum(axis=axes, keepdims=True), absent.all(axis=axes, keepdims=True)
        holes |= none & beyond_chance(log_chance_of_none(summed, weights), summed.size)
    # Also flag years in which far more small regions are absent than chance gives for that year's total.
    chance = np.exp(log_chance_of_none(counts, counts.sum(axis=(0, 1))))
    possible = nearby(counts) > 0
    expected = (chance * possible).sum(axis=(0, 1))
    too_many = (absent & possible).sum(axis=(0, 1)) > 1.2 * expected + 6 * np.sqrt(expected) + 4
    return holes | (absent & possible & too_many)


def _gaps(db: StagingDatabase, totals: GroupSums, time: int, holes: Mask) -> list[Gap]:
    """One gap for a sex that all groups lack, or else one for each group."""
    if not holes.any():
        return []
    t = time if totals.role.is_stock else time_of_year(time)
    masks = (holes * np.array(totals.sexes)).sum(axis=1)
    places = [Row(g=int(g), sex=int(mask), t=t) for g, mask in zip(totals.groups, masks, strict=True) if mask]
    if len(masks) > 1 and (masks == masks[0]).all():
        places = [Row(sex=int(masks[0]), t=t)]
    places.sort(key=lambda row: db.groups[row.g] if len(places) > 1 else ())
    gaps = []
    for position, row in enumerate(places[:LISTED], 1):
        message = f"there are no {totals.role.noun}{db.where(row)}{BEYOND_CHANCE}. {_REMEDY}"
        finding = replace(db.finding("error", "absent-rows", message, row), file=db.only_file(totals.role))
        gaps.append(Gap(totals.role, time, "group", finding, len(places) - LISTED + 1 if position == LISTED else 1))
    return gaps

"""Months without events, in inputs that are counted by month."""

import calendar
from dataclasses import replace

import numpy as np

from ...demography.labels import runs
from ...schemas.inputs.roles import MIGRATION, Role
from ..staging.chance import beyond_chance, log_chance_of_none
from ..staging.database import Row, StagingDatabase
from ..staging.times import time_of_year
from .gaps import BEYOND_CHANCE, Gap, Kind


def absent_months(db: StagingDatabase, role: Role) -> list[Gap]:
    """Gaps for stretches of empty months, tested against the same months of the years around them.

    All groups together are tested first, and then each on its own. Migration may have seasons without any, so there
    a single year is never judged.
    """
    sums = db.connection.sql(f"""
        SELECT g, t // 1000 AS year, month, coalesce(sum(value), 0) AS total FROM "{role}"
        WHERE month IS NOT NULL AND t IN (
            SELECT t FROM "{role}" WHERE t % 1000 = 1 GROUP BY t
            HAVING sum(value) FILTER (month IS NOT NULL) >= 0.9 * sum(value)
        ) GROUP BY ALL""").fetchnumpy()
    g, year, month, total = (np.asarray(column) for column in sums.values())
    if not len(g):
        return []
    groups, at_group = np.unique(g, return_inverse=True)
    years, at_year = np.unique(year, return_inverse=True)
    counts = np.zeros((len(groups) + 1, 12, len(years)))
    listed = np.zeros(counts.shape, bool)
    counts[at_group + 1, month - 1, at_year] = total
    listed[at_group + 1, month - 1, at_year] = True
    counts[0], listed[0] = counts.sum(axis=0), listed.any(axis=0)
    # Zeros in the last year may stand in for months yet to come.
    listed[..., -1] &= counts[..., -1] > 0
    whole_year = listed.any(axis=1, keepdims=True)

    holes = np.zeros(counts.shape, bool)
    for months in _stretches():
        at = slice(months.start, months.stop)
        inside = counts[:, at].sum(axis=1)
        chance = log_chance_of_none(inside, np.ones(len(years)))
        if len(years) == 1 and role != MIGRATION:
            chance = counts.sum(axis=1) * np.log1p(-len(months) / 12 / 2)
        unlikely = beyond_chance(chance, 12 * chance.size)
        if months.stop == 12:
            unlikely[0, -1] = beyond_chance(chance[0, -1], 1)
        holes[:, at] |= (unlikely & ~listed[:, at].any(axis=1))[:, None] & whole_year
    holes[1:] &= ~holes[:1]

    gaps = []
    for group, at in np.argwhere(holes.any(axis=1)):
        place = Row(g=int(groups[group - 1]) if group else None, t=time_of_year(int(years[at])))
        gaps += [_gap(db, role, place, run) for run in runs((np.flatnonzero(holes[group, :, at]) + 1).tolist())]
    return gaps


def _stretches() -> list[range]:
    """Single months, and the months from either end of the year; January is 0."""
    return [
        *(range(month, month + 1) for month in range(1, 11)),
        *(range(end) for end in range(1, 12)),
        *(range(start, 12) for start in range(1, 12)),
    ]


def _gap(db: StagingDatabase, role: Role, place: Row, months: range) -> Gap:
    names = " to ".join(dict.fromkeys(calendar.month_name[month] for month in (months[0], months[-1])))
    kind: Kind = "last-months" if months[-1] == 12 else "first-months" if months[0] == 1 else "group"
    message = (
        f"there are no {role.noun} in {names}{db.where(place)}{BEYOND_CHANCE}. "
        "Add them, or name `periods` that do without."
    )
    finding = replace(db.finding("error", "absent-months", message, place), file=db.only_file(role))
    return Gap(role, place.t // 1000, kind, finding, months=frozenset(months))

"""Mistyped years: a few rows far from all the others."""

from itertools import pairwise

from ...demography.labels import year_list
from ...schemas.inputs.roles import Role
from ..staging.database import Row, StagingDatabase
from ..staging.times import year_of

_FAR = 10
"""Years without any row between the outlying year and the rest."""
_FEW = 0.1
"""An outlying year's rows and sum, as a share of those of a usual year."""


def outlying_years(db: StagingDatabase, role: Role) -> list[int]:
    """Report the rows of such years, and give their times."""
    sums = db.rows(f'SELECT t, count(*) AS rows, sum(value) AS total FROM "{role}" WHERE t > 0 GROUP BY t ORDER BY t')
    if len(sums) < 2:
        return []
    clusters = [[sums[0]]]
    for earlier, later in pairwise(sums):
        if year_of(later.t) - year_of(earlier.t) > _FAR:
            clusters.append([])
        clusters[-1].append(later)
    main = max(clusters, key=lambda cluster: sum(time.rows for time in cluster))
    outlying = [
        time.t for cluster in clusters if cluster is not main and _is_outlying(cluster, main) for time in cluster
    ]
    if not outlying:
        return []
    rest = year_list({year_of(time.t) for time in sums if time.t not in outlying})

    def message(row: Row) -> str:
        return f"the year {year_of(row.t)} is far from all the others ({rest}). Correct it, or remove the row."

    found = f'SELECT src, line, t FROM "{role}" WHERE t IN {outlying} GROUP BY ALL'
    db.report("error", "stray-year", found, message, "src, line")
    db.with_errors.add(role)
    return outlying


def _is_outlying(cluster: list[Row], main: list[Row]) -> bool:
    """Whether a cluster of years has far fewer rows and people than usual. An old census may have few classes."""
    rows, usual_rows = sum(time.rows for time in cluster), max(time.rows for time in main)
    total, usual_total = sum(time.total or 0 for time in cluster), max(time.total or 0 for time in main)
    alone = rows == 1 < usual_rows and (len(main) >= 5 or usual_rows >= 10)
    return alone or (rows <= _FEW * usual_rows and total <= _FEW * usual_total)

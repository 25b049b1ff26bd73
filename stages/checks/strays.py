"""Mistyped years: a few rows far from all the others."""

from itertools import pairwise

from ...schemas.inputs import Role
from .bench import Bench, Row
from .times import year_of
from .words import year_list

_FAR = 10
"""Years without any row between the stray year and the rest."""
_FEW = 0.1
"""A stray year's rows, as a share of those of a usual year."""


def check_stray_years(bench: Bench, role: Role) -> None:
    rows = {row.t: row.rows for row in bench.rows(f'SELECT t, count(*) AS rows FROM "{role}" WHERE t > 0 GROUP BY t')}
    if len(rows) < 2:
        return
    clusters = [[min(rows)]]
    for earlier, later in pairwise(sorted(rows)):
        if year_of(later) - year_of(earlier) > _FAR:
            clusters.append([])
        clusters[-1].append(later)
    main = max(clusters, key=lambda times: sum(map(rows.__getitem__, times)))
    usual = max(rows[t] for t in main)
    strays = [
        t
        for times in clusters
        if times is not main and sum(map(rows.__getitem__, times)) <= max(_FEW * usual, len(main) >= 5 and usual > 1)
        for t in times
    ]
    if not strays:
        return
    rest = year_list({year_of(t) for t in rows if t not in strays})

    def message(row: Row) -> str:
        return f"the year {year_of(row.t)} is far from all the others ({rest}). Correct it, or remove the row."

    found = f'SELECT src, line, t FROM "{role}" WHERE t IN {strays} GROUP BY ALL'
    bench.report("error", "stray-year", found, message, "src, line")
    bench.run(f'DELETE FROM "{role}" WHERE t IN {strays}')
    bench.spoilt.add(role)

"""The regions that a correction can have reached, so that a diff need not read the others."""

from ...schemas.inputs.roles import STORED_ROLES
from ...schemas.recipe.model import Effect, Recipe
from ...schemas.sql_text import connect, parquet_file
from ...warehouse.release import Release

_MOST_REGIONS = 50
"""Their rows are held in memory. More are left to DuckDB, which reads the whole files."""


def reached_regions(old: Release, new: Release) -> tuple[str, ...] | None:
    """Those in which a count or an indicator differs. None if the releases differ in more than a few regions' counts.

    The totals are stored with the counts. A table that borrows from other regions, by a standard, shows that in its
    life expectancy. One that has none, as it is not closed at old ages, is always read.
    """
    before, after = old.manifest, new.manifest
    keys = Recipe.keys_deciding(Effect.FIGURES)
    made_by = [(each.code, each.versions, each.choices, [*map(each.recipe.get, keys)]) for each in (before, after)]
    if made_by[0] != made_by[1] or before.checksums.keys() != after.checksums.keys():
        return None
    changed = {name for name, checksum in before.checksums.items() if checksum != after.checksums[name]}
    of_regions = {f"inputs/{role}.parquet" for role in STORED_ROLES if not role.reference}
    if any(name.startswith("inputs/") for name in changed - of_regions):
        return None
    sums = [
        f"SELECT region, {sign} * sum(hash(cells)) AS part FROM {parquet_file(release.checked(name))} cells GROUP BY 1"
        for name in sorted(changed & {*of_regions, "indicators.parquet"})
        for release, sign in ((old, 1), (new, -1))
    ]
    if not sums:
        return None
    without_e = "NOT suppressed AND e0 ISNULL AND e65 ISNULL"
    sums.append(f"SELECT DISTINCT region, 1 FROM {parquet_file(new.checked('indicators.parquet'))} WHERE {without_e}")
    with connect() as connection:
        differing = f"SELECT region FROM ({' UNION ALL '.join(sums)}) GROUP BY region HAVING sum(part) <> 0 ORDER BY 1"
        regions = tuple(region for (region,) in connection.execute(differing).fetchall())
    return regions if 0 < len(regions) <= _MOST_REGIONS else None

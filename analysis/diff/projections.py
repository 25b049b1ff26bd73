"""Which projected tables differ between two releases."""

import pyarrow as pa

from ...schemas.views.strata import beside
from ...warehouse.release import Release
from .pair import ReleasePair, either_keys, same_keys

VIEW = "projected_indicators"
_SAME = 1e-9


def changed_projections(pair: ReleasePair) -> pa.Table | None:
    """One row for each that is `new`, `gone` or `moved`. `e_old` and `e_new` are at `age`: 0, or else 65."""
    if not (held := [release for release in (pair.old, pair.new) if release.holds(VIEW)]):
        return None
    keys = [*pair.groups, "basis", "period_start"]

    def rows(release: Release) -> str:
        source = release if release in held else held[0]
        return f"FROM ({pair.rows_of(source, source.checked(f'{VIEW}.parquet'))}) WHERE {release in held}"

    unlike = " OR ".join(
        f"coalesce(abs(a.{e} - b.{e}) > {_SAME}, (a.{e} ISNULL) <> (b.{e} ISNULL))" for e in ("e0", "e65")
    )
    return pair.query(f"""
        SELECT {either_keys(keys)},
               CASE WHEN a.sex ISNULL THEN 'new' WHEN b.sex ISNULL THEN 'gone' ELSE 'moved' END AS status,
               if((a.sex ISNULL OR a.e0 NOTNULL) AND (b.sex ISNULL OR b.e0 NOTNULL), 0, 65) AS age,
               if(age = 0, a.e0, a.e65) AS e_old, if(age = 0, b.e0, b.e65) AS e_new, e_new - e_old AS e_change
        FROM ({rows(pair.old)}) a FULL JOIN ({rows(pair.new)}) b ON {same_keys(keys)}
        WHERE a.sex ISNULL OR b.sex ISNULL OR {unlike} ORDER BY {", ".join(map(str, range(1, len(keys) + 1)))}""")


def assumptions_of(release: Release) -> list[str]:
    name = beside("assumption", release.by)
    return release.read(VIEW, [name])[name].unique().to_pylist() if release.holds(VIEW) else []

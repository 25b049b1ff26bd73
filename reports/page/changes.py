"""What changed since the release that was in force before."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...analysis.diff.inputs import changed_settings
from ...analysis.diff.releases import diff_releases
from ...analysis.result import EXCERPT_ROWS, Result, Section, table_name, table_of
from ...demography.errors import DurrerError
from ...demography.labels import counted
from ...warehouse.release import Release
from ..edition import Edition, open_edition


def changes(edition: Edition) -> Result | None:
    """None for a first release. An earlier one that cannot be read does not stop the report."""
    release = edition.release
    if (parent := release.manifest.parent) is None:
        return None
    earlier = replace(release, number=parent, folder=release.folder.with_name(str(parent)))
    title = f"What changed since release {parent}"
    try:
        if edition.public:
            return _public_changes(title, earlier, edition)
        whole = ("This concerns the whole release, not only the tables of this page.",) * bool(edition.only)
        result = diff_releases(earlier, release)
        return Result(title, (*whole, *result.sentences), result.sections)
    except DurrerError as error:
        cause = "" if edition.public else f" {error}"
        return Result(title, (f"The two releases could not be compared.{cause}",), ())


def _public_changes(title: str, earlier: Release, edition: Edition) -> Result:
    """From the two public editions alone: the exact change in a small table would tell of single deaths."""
    with open_edition(earlier, public=True) as before:
        old = _expectancies(before) if earlier.by == edition.release.by else {}
    new = _expectancies(edition)
    both = [table for table in new if table in old]
    moved = sorted((table for table in both if old[table] != new[table]), key=lambda t: -abs(new[t] - old[t]))
    sentence = f"Of {counted(len(both), 'table')} in both releases, life expectancy changed in {len(moved):,}."
    settings = changed_settings(earlier, edition.release)
    methods = settings.filter(pa.array([key.startswith("method.") for key in settings["key"].to_pylist()], pa.bool_()))
    sections = (Section("recipe", "Methods that changed", methods), *_largest(moved[:EXCERPT_ROWS], old, new))
    return Result(title, (sentence,), tuple(section for section in sections if len(section.table)))


def _expectancies(edition: Edition) -> dict[tuple[str, int], float]:
    """By the table's name and first age."""
    rows = edition.tables.select([*edition.keys, "period_start", "period_end", "first_age", "e"]).to_pylist()
    return {(table_name(row, edition.keys[:-1]), row["first_age"]): row["e"] for row in rows if row["e"] is not None}


def _largest(
    tables: list[tuple[str, int]], old: dict[tuple[str, int], float], new: dict[tuple[str, int], float]
) -> Iterator[Section]:
    before, after = (np.array([each[table] for table in tables]) for each in (old, new))
    columns = {"table": [name for name, _ in tables], "before": before, "after": after, "change": after - before}
    formats = {"before": ".2f", "after": ".2f", "change": "+.2f"}
    yield Section("largest", "The largest changes in life expectancy", table_of(columns), formats)

"""What changed since the release that was in force before."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...analysis.diff.inputs import changed_settings
from ...analysis.diff.releases import diff_releases
from ...analysis.result import EXCERPT_ROWS, Result, Section, table_name, table_of
from ...demography.errors import DurrerError
from ...demography.labels import counted
from ...warehouse.files import StoreError
from ...warehouse.release import Release
from ..selection import ReportSelection, open_selection


def changes(selection: ReportSelection) -> Result | None:
    """The changes since the parent release; None for a first one. An unreadable parent gives a note."""
    release = selection.release
    if (parent := release.manifest.parent) is None:
        return None
    earlier = replace(release, number=parent, folder=release.folder.with_name(str(parent)))
    title = f"What changed since release {parent}"
    try:
        if selection.public:
            return _public_changes(title, earlier, selection)
        whole = ("This concerns the whole release, not only the tables of this page.",) * bool(selection.only)
        result = diff_releases(earlier, release)
        return Result(title, (*whole, *result.sentences), result.sections)
    except StoreError:
        raise
    except DurrerError as error:
        cause = "" if selection.public else f" {error}"
        return Result(title, (f"The two releases could not be compared.{cause}",), ())


def _public_changes(title: str, earlier: Release, selection: ReportSelection) -> Result:
    """The changes between the public figures alone. Exact changes in a small table would reveal single deaths."""
    with open_selection(earlier, public=True) as before:
        old = _expectancies(before) if earlier.by == selection.release.by else {}
    new = _expectancies(selection)
    both = [table for table in new if table in old]
    moved = sorted((table for table in both if old[table] != new[table]), key=lambda t: -abs(new[t] - old[t]))
    sentence = f"Of {counted(len(both), 'table')} in both releases, life expectancy changed in {len(moved):,}."
    settings = changed_settings(earlier, selection.release)
    methods = settings.filter(pa.array([key.startswith("method.") for key in settings["key"].to_pylist()], pa.bool_()))
    sections = (Section("recipe", "Methods that changed", methods), _largest(moved[:EXCERPT_ROWS], old, new))
    return Result(title, (sentence,), tuple(section for section in sections if len(section.table)))


def _expectancies(selection: ReportSelection) -> dict[tuple[str, int], float]:
    """Life expectancy by the table's name and first age."""
    rows = selection.tables.select([*selection.keys, "period_start", "period_end", "first_age", "e"]).to_pylist()
    return {(table_name(row, selection.keys[:-1]), row["first_age"]): row["e"] for row in rows if row["e"] is not None}


def _largest(
    tables: list[tuple[str, int]], old: dict[tuple[str, int], float], new: dict[tuple[str, int], float]
) -> Section:
    before, after = (np.array([each[table] for table in tables]) for each in (old, new))
    columns = {"table": [name for name, _ in tables], "before": before, "after": after, "change": after - before}
    formats = {"before": ".2f", "after": ".2f", "change": "+.2f"}
    return Section("largest", "The largest changes in life expectancy", table_of(columns), formats)

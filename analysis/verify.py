"""Is a release whole, and do its own inputs and recipe give it again?"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.errors import DurrerError
from ..schemas.digests import sha256
from ..schemas.sql_text import identifier, parquet_file
from ..stages.planning.batches import batches
from ..stages.running.chain import Work
from ..stages.running.in_memory import prepare
from ..stages.running.runners import Progress, Runner
from ..warehouse.manifest import MANIFEST, current_versions
from ..warehouse.parquet import ViewWriter
from ..warehouse.release import Release
from ..warehouse.store import Warehouse
from .diff_inputs import changed_versions
from .recompute import stored_recipe
from .release_pair import connect
from .result import counted

TOLERANCE = 1e-9
"""What another platform or another version of a package may change: absolute up to 1, relative above."""


@dataclass(frozen=True)
class Verdict:
    release: Release
    sound: bool
    summary: str
    details: tuple[str, ...] = ()

    def __str__(self) -> str:
        return "\n  ".join([f"Release {self.release.number} of {self.release.series} {self.summary}", *self.details])


@dataclass(frozen=True)
class _Difference:
    size: float
    words: str


def verify_series(warehouse: Warehouse, series: str, number: int | None, recompute_all: bool) -> Iterator[Verdict]:
    """One release, or else the checksums of all. The one in force is recomputed; the latest if there is none."""
    warehouse.require_series(series)
    if number is not None:
        yield verify_release(warehouse.release(series, number))
        return
    releases = warehouse.releases(series)
    try:
        current = warehouse.in_force(series) or releases[-1]
    except DurrerError:  # A damaged manifest, which the verdicts will name.
        current = releases[-1]
    for missing in sorted(
        set(range(1, warehouse.highest_number(series) + 1)) - {release.number for release in releases}
    ):
        yield Verdict(warehouse.at(series, missing), False, "is missing. Restore its folder from a backup.")
    for release in releases:
        yield verify_release(release, recompute=recompute_all or release == current)


def verify_release(release: Release, recompute: bool = True) -> Verdict:
    """Nothing is taken from the cache, and nothing is written to the warehouse."""
    if damage := release.damaged_files():
        return Verdict(release, False, "is damaged. Restore these files from a backup:", tuple(map(str, damage)))
    if (release.manifest.series, release.manifest.release) != (release.series, release.number):
        origin = f"release {release.manifest.release} of {release.manifest.series}"
        return Verdict(release, False, f"is misplaced: its manifest is that of {origin}. Move the folder back.")
    approval = release.decision("approved")
    if approval and approval.manifest_sha256 not in (None, sha256(release.folder / MANIFEST)):
        return Verdict(release, False, f"is not the one that {approval.by} approved. Restore that from a backup.")
    intact = f"matches its {len(release.manifest.checksums)} checksums"
    if not recompute:
        return Verdict(release, True, f"{intact}.")
    versions = tuple(
        f"{row['package']} was {row['before']} and is now {row['after']}"
        for row in changed_versions(release.manifest.versions, current_versions()).to_pylist()
    )
    with TemporaryDirectory(prefix="durrer-verify-") as scratch:
        try:
            _write_views(release, Path(scratch))
        except DurrerError as error:
            return Verdict(release, False, f"{intact}, but cannot be recomputed:", (str(error), *versions))
        differences = sorted(_differences(release, Path(scratch)), key=lambda difference: -difference.size)
    if not differences:
        return Verdict(release, True, f"{intact}, and recomputing gives identical tables.", versions)
    details = (*(each.words for each in differences), *(versions or ["No package has changed its version."]))
    if differences[0].size <= TOLERANCE:
        return Verdict(release, True, f"{intact}, and recomputing gives the same to within {TOLERANCE:g}:", details)
    return Verdict(release, False, f"{intact}, but recomputing gives other figures:", details)


def _write_views(release: Release, folder: Path) -> None:
    plan = prepare(stored_recipe(release), release.inputs)
    with ViewWriter(folder, release.series, release.by) as writer:
        for output in Runner().outputs([Work(plan, batch) for batch in batches(plan)], Progress()):
            for view, rows in output.tables.items():
                writer.append(view, rows)


def _differences(release: Release, folder: Path) -> Iterator[_Difference]:
    """The findings are left out, as some come from reading the source files. So are views newer than the release."""
    for view, rows in release.manifest.rows.items():
        stored, again = release.folder / f"{view}.parquet", folder / f"{view}.parquet"
        if view == "findings" or (again.exists() and sha256(again) == release.manifest.checksums[stored.name]):
            continue
        if (found := pq.read_metadata(again).num_rows if again.exists() else 0) != rows:
            yield _Difference(float("inf"), f"{view} has {counted(rows, 'row')}, and recomputed {found:,}")
        elif rows:
            yield from _column_differences(view, stored, again)


def _column_differences(view: str, stored: Path, again: Path) -> Iterator[_Difference]:
    schema = pq.read_schema(stored)
    names = [name for name in schema.names if name in pq.read_schema(again).names]
    measures = []
    for name in names:
        a, b = f"a.{identifier(name)}", f"b.{identifier(name)}"
        gap = f"abs({a} - {b})" if schema.field(name).type == pa.float64() else "NULL::DOUBLE"
        scaled = f"{gap} / greatest(abs({a}), 1)" if schema.field(name).type == pa.float64() else gap
        unlike = f"{a} IS DISTINCT FROM {b}"
        measures.append(f"[count(*) FILTER ({unlike}), count({gap}) FILTER ({unlike}), max({gap}), max({scaled})]")
    query = f"SELECT {', '.join(measures)} FROM {parquet_file(stored)} a POSITIONAL JOIN {parquet_file(again)} b"
    with connect(again.parent) as connection:
        (found,) = connection.execute(query).fetchall()
    for name, (unlike, measured, largest, size) in zip(names, found, strict=True):
        if measured:
            yield _Difference(size, f"{view}.{name} differs in {counted(int(measured), 'row')}, by up to {largest:.3g}")
        if unlike > measured:
            words = f"{view}.{name} has another label or a null in {counted(int(unlike - measured), 'row')}"
            yield _Difference(float("inf"), words)

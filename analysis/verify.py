"""Verifying a release: its checksums, and its figures against those that its own counts and recipe give today."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.corrections import CORRECTIONS, TABLE_CORRECTIONS, Correction, TableCorrection
from ..demography.errors import DurrerError
from ..demography.labels import counted
from ..schemas.digests import sha256
from ..schemas.sql_text import connect, identifier, parquet_file
from ..schemas.views.columns import FROM_THE_FILES
from ..stages.direct import prepare, written_views
from ..stages.fingerprint import code_digest
from ..stages.identity import stored_recipe
from ..stages.views.stage import Views
from ..warehouse.audit import LaterReleases
from ..warehouse.manifest import MANIFEST, DamageError, current_versions
from ..warehouse.release import RESTORE_DECISION, Release
from ..warehouse.store import Warehouse
from .corrected_tables import without_tables
from .diff.inputs import changed_versions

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
    correction: Correction | TableCorrection | None = None
    """The later correction of a method that explains it."""


def verify_series(warehouse: Warehouse, series: str, number: int | None, recompute_all: bool) -> Iterator[Verdict]:
    """One release, or else the checksums of all. The one in force is recomputed; the latest if there is none."""
    warehouse.require_series(series)
    made = {release: is_there for release, is_there, _ in warehouse.ever_made(series)}
    releases = list(reversed(made))
    decisions = faulty_decisions(releases)
    if number is not None:
        release = warehouse.release(series, number)
        yield verify_release(release) if made.get(release, True) else _absent(release)
        yield from (verdict for verdict in decisions if verdict.release.number == number)
        return
    current = next(filter(made.get, made))
    with suppress(DamageError):  # The verdicts will name it.
        current = warehouse.in_force(series) or current
    for release in releases:
        yield verify_release(release, recompute_all or release == current) if made[release] else _absent(release)
    yield from decisions


def _absent(release: Release) -> Verdict:
    if release.is_withdrawn:
        return Verdict(release, True, "was withdrawn, and its files are not here.")
    return Verdict(release, False, release.missing())


def faulty_decisions(releases: Sequence[Release]) -> list[Verdict]:
    later, verdicts = LaterReleases(), []
    for release in reversed(releases):
        if faults := (*later.lost(release), *later.changed(release)):
            verdicts.insert(0, Verdict(release, False, f"has a damaged or lost decision. {RESTORE_DECISION}", faults))
        later.add(release)
    return verdicts


def verify_release(release: Release, recompute: bool = True) -> Verdict:
    """Nothing is taken from the cache, and nothing is written to the warehouse."""
    if damage := release.damaged_files():
        if release.is_withdrawn:
            damage.append(f"As it was withdrawn, you may instead move {release.files.shown(release.folder)} away.")
        return Verdict(release, False, "is damaged. Restore these files from a backup:", tuple(damage))
    if (release.manifest.series, release.manifest.release) != (release.series, release.number):
        origin = f"release {release.manifest.release} of {release.manifest.series}"
        return Verdict(release, False, f"is misplaced: its manifest is that of {origin}. Move the folder back.")
    with suppress(DamageError):  # A damaged decision has a verdict of its own.
        signed = hashlib.sha256(release.files.read(release.folder / MANIFEST)).hexdigest()
        if (approval := release.decision("approved")) and approval.manifest_sha256 not in (None, signed):
            return Verdict(release, False, f"is not the one that {approval.by} approved. Restore that from a backup.")
    intact = f"matches its {len(release.manifest.checksums)} checksums"
    if not recompute:
        return Verdict(release, True, f"{intact}.")
    release.check_inputs()
    software = _changed_software(release)
    with TemporaryDirectory(prefix="durrer-verify-") as scratch:
        try:
            views = written_views(prepare(stored_recipe(release), release.inputs, release.manifest), Path(scratch))
        except DurrerError as error:
            return Verdict(release, False, f"{intact}, but cannot be recomputed:", (str(error), *software))
        differences = sorted(_differences(release, views, Path(scratch)), key=lambda difference: -difference.size)
    if not differences:
        return Verdict(release, True, f"{intact}, and recomputing gives identical tables.", software)
    large = [each for each in differences if each.size > TOLERANCE]
    details = (*(each.words for each in large or differences), *(software or ["The software has not changed."]))
    if not large:
        return Verdict(release, True, f"{intact}, and recomputing gives the same to within {TOLERANCE:g}:", details)
    if all(each.correction for each in large):
        anew = f"All else is the same to within {TOLERANCE:g}. `durrer run --force` publishes the corrected figures."
        return Verdict(
            release, True, f"{intact}, and is not damaged. A method has been corrected since:", (*details, anew)
        )
    return Verdict(release, False, f"{intact}, but recomputing gives other figures:", details)


def _changed_software(release: Release) -> tuple[str, ...]:
    changed = changed_versions(release.manifest.versions, current_versions()).to_pylist()
    lines = [f"{row['package']} was {row['before']} and is now {row['after']}" for row in changed]
    if release.manifest.code != code_digest() and all(row["package"] != "durrer" for row in changed):
        lines.append("durrer has the same version, but its code has changed")
    return tuple(lines)


def _differences(release: Release, views: Views, scratch: Path) -> Iterator[_Difference]:
    """The views that tell of the source files are left out. So are views newer than the release."""
    made_by = tuple(map(int, re.findall(r"\d+", release.manifest.versions["durrer"])))
    since = {each.code: each for each in TABLE_CORRECTIONS if made_by < each.version}
    corrected = [finding for finding in views.findings if finding.code in since]
    for code, correction in since.items():
        if places := [finding.place or "the table" for finding in corrected if finding.code == code]:
            named = "; ".join(places[:5]) + "; …" * (len(places) > 5)
            yield _Difference(
                float("inf"), f"{counted(len(places), 'table')} changed ({named}){_why(correction)}", correction
            )
    for view, rows in release.manifest.rows.items():
        again = views.folder / f"{view}.parquet"
        if view in FROM_THE_FILES or (again.exists() and sha256(again) == release.manifest.checksums[again.name]):
            continue
        stored = release.checked(again.name)
        if corrected:
            by = stored_recipe(release).by
            stored = without_tables(view, stored, corrected, by, scratch / "stored.parquet")
            again = without_tables(view, again, corrected, by, scratch / "again.parquet") if again.exists() else again
            rows = pq.read_metadata(stored).num_rows
        if (found := pq.read_metadata(again).num_rows if again.exists() else 0) != rows:
            yield _Difference(float("inf"), f"{view} has {counted(rows, 'row')}, and recomputed {found:,}")
        elif rows:
            later = [each for each in CORRECTIONS if each.view == view and made_by < each.version]
            yield from _column_differences(view, stored, again, later)


def _why(correction: Correction | TableCorrection) -> str:
    return f". That is the correction of version {'.'.join(map(str, correction.version))}: {correction.summary}"


def _column_differences(view: str, stored: Path, again: Path, later: Sequence[Correction]) -> Iterator[_Difference]:
    """Each column is measured in the rows that a later correction can have changed, and in the others."""
    schema = pq.read_schema(stored)
    names = [name for name in schema.names if name in pq.read_schema(again).names]
    measures: dict[tuple[str, Correction | None], str] = {}
    for name in names:
        a, b = f"a.{identifier(name)}", f"b.{identifier(name)}"
        gap = f"abs({a} - {b})" if schema.field(name).type == pa.float64() else "NULL::DOUBLE"
        scaled = f"{gap} / greatest(abs({a}), 1)" if schema.field(name).type == pa.float64() else gap
        scopes = {each: f"a._corrected[{at}]" for at, each in enumerate(later, 1) if name in each.columns}
        for correction, rows in (*scopes.items(), (None, f"NOT ({' OR '.join(['false', *scopes.values()])})")):
            unlike = f"FILTER ({rows} AND {a} IS DISTINCT FROM {b})"
            measures[name, correction] = (
                f"[count(*) {unlike}, count({gap}) {unlike}, max({gap}) {unlike}, max({scaled}) {unlike}]"
            )
    corrected = ", ".join(f"coalesce({each.rows}, false)" for each in later)
    query = f"""SELECT {", ".join(measures.values())}
                FROM (SELECT *, [{corrected}] AS _corrected FROM {parquet_file(stored)}) a
                POSITIONAL JOIN {parquet_file(again)} b"""
    with connect(again.parent) as connection:
        (found,) = connection.execute(query).fetchall()
    for (name, correction), (unlike, measured, largest, size) in zip(measures, found, strict=True):
        why = _why(correction) if correction else ""
        if measured:
            words = f"{view}.{name} differs in {counted(int(measured), 'row')}, by up to {largest:.3g}{why}"
            yield _Difference(size, words, correction)
        if unlike > measured:
            words = f"{view}.{name} has another label or a null in {counted(int(unlike - measured), 'row')}{why}"
            yield _Difference(float("inf"), words, correction)

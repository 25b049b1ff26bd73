"""Copying what another warehouse lacks: to an object store, from one, or between folders.

Nothing is ever replaced by other content, so a push may be stopped, repeated, or run twice at once. Withdrawals go
before approvals, and decisions before releases, so that no withdrawn release comes into force. The release in force
goes before the others, so that no superseded one does.
"""

import shlex
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from ..demography.errors import WarehouseError
from ..demography.labels import counted
from . import disk
from .bucket import PUSHED, Bucket
from .locations import Location
from .manifest import MANIFEST, MANIFEST_CHECKSUM, DamageError
from .release import DECISION_KINDS, DecisionKind, Release
from .store import KEPT, Warehouse

_REQUESTS = 8
_WITHDRAWALS_FIRST: tuple[DecisionKind, ...] = ("withdrawn", "approved")


@dataclass
class Pushed:
    """What a push copied."""

    to: str
    releases: int = 0
    decisions: int = 0
    restored_files: int = 0
    """Files that were missing from releases that were already there."""
    left_out: list[str] = field(default_factory=list)
    """Why each withdrawn release that is damaged was left out."""

    def __str__(self) -> str:
        numbers = {"release": self.releases, "decision": self.decisions, "missing file": self.restored_files}
        copied = ", ".join(counted(number, noun) for noun, number in numbers.items() if number)
        return f"Pushed to {self.to}: {copied}." if copied else f"Nothing to push: {self.to} is up to date."


def push(warehouse: Location, url: Location) -> Pushed:
    """Copy the releases and decisions that `url` lacks. Either may be a folder or `s3://BUCKET/PREFIX`.

    Damage is never copied. It raises a WarehouseError once all else is pushed; a StoreError is worth another try.
    """
    source, target = Warehouse(warehouse), Warehouse(url)
    source.require()
    if not target.url:
        target.require_folder()
        if any(target.path.resolve().is_relative_to((source.path / kept).resolve()) for kept in KEPT):
            raise WarehouseError(f"{target} lies among the warehouse's own releases. Push to another folder.")
    pushed, faults = Pushed(str(target)), []
    for series in source.series():
        faults += _push_series(source, target, series, pushed)
    if faults:
        done = str(pushed) if pushed.releases or pushed.decisions or pushed.restored_files else "Nothing was pushed."
        raise WarehouseError("\n".join([*faults, done]))
    return pushed


def _push_series(source: Warehouse, target: Warehouse, series: str, pushed: Pushed) -> Iterator[str]:
    """Yields what could not be pushed. A clash or a damaged decision stops the series, and no other."""
    releases, there = list(source.newest_first(series)), set(target.numbers(series))
    # Those on a lost release go too, as they keep its number taken.
    decided, copied = [source.at(series, number) for number in source.decided(series)], set[Path]()
    try:
        with ThreadPoolExecutor(_REQUESTS) as pool:
            list(pool.map(lambda each: _require_same(each, target), [r for r in releases if r.number in there]))
        new = [release for release in releases if release.number not in there]
        try:
            current, kinds = source.in_force(series), _WITHDRAWALS_FIRST
        except DamageError as error:
            yield f"{error} Until then, only the withdrawals of {series} are pushed."
            current, kinds, new = None, _WITHDRAWALS_FIRST[:1], []
        _claim(new, target)
        pushed.decisions += _push_decisions(decided, target, copied, kinds)
        # The one in force, the later ones upwards, the earlier ones downwards: no gap opens above the first.
        first = current.number if current else 0
        new.sort(key=lambda release: (release.number < first, abs(release.number - first)))
        for release in (*(each for each in releases if each.number in there), *new):
            try:
                if release.number in there:
                    pushed.restored_files += _restore_files(release, target)
                    continue
                with _sent(release, target) as show:
                    # It may have been withdrawn while it was sent.
                    pushed.decisions += _push_decisions([release], target, copied)
                    pushed.releases += show()
            except DamageError as error:
                if release.is_withdrawn:
                    pushed.left_out.append(f"Left out {release}, which is withdrawn and damaged.")
                    continue
                yield str(error)
                if release.number not in there and release == current:
                    break  # An earlier release would take its place.
    except (_Clash, _DamagedDecision) as error:
        yield str(error)
        return
    if lacking := list(_lacking(source, target, series)):
        back = shlex.join(["durrer", "push", str(source), "--warehouse", str(target)])
        named = ", ".join(lacking[:5]) + ", …" * (len(lacking) > 5)
        yield (
            f"{target} holds releases or decisions of {series} that {source} lacks: {named}. "
            f"The two may have different releases in force. To copy them back: {back}"
        )


def _lacking(source: Warehouse, target: Warehouse, series: str) -> Iterator[str]:
    """What only the target has, as after a restore from an older backup. A withdrawn release is not missed."""
    for number in sorted(set(target.numbers(series)) - set(source.numbers(series))):
        if not target.at(series, number).is_withdrawn:
            yield f"release {number}"
    for number in target.decided(series):
        for kind in DECISION_KINDS:
            theirs, ours = (each.at(series, number).decision_file(kind) for each in (target, source))
            if target.files.exists(theirs) and not source.files.exists(ours):
                yield theirs.name


class _Clash(WarehouseError):
    """The target has another release of that number."""


class _DamagedDecision(WarehouseError):
    """Without it, the target might put the wrong release in force."""


def _require_same(release: Release, target: Warehouse) -> None:
    copy = target.at(release.series, release.number)
    checksums = {_stored(each, MANIFEST_CHECKSUM) for each in (release, copy)}
    # If one of the two is damaged, they differ without being different releases.
    if len(checksums) > 1 and release.has_manifest and copy.has_manifest:
        raise _Clash(
            f"{target} has another {release}, made on {copy.manifest.created}, so it is the copy of another "
            "warehouse. That series was not pushed. Push to another place."
        )


def _stored(release: Release, name: str) -> bytes | None:
    path = release.folder / name
    return release.files.read(path) if release.files.exists(path) else None


def _claim(releases: Sequence[Release], target: Warehouse) -> None:
    """Announce them, so that readers do not take them for lost once their decisions are there.

    In a store that also takes their numbers, so that the pushes of two warehouses cannot mix their files.
    """
    for release in (each for each in releases if each.has_manifest):
        copy = target.at(release.series, release.number)
        folder, claim, bucket = copy.folder, target.claim_file(copy), target.files
        if not isinstance(bucket, Bucket):
            if release.number > target.highest_number(release.series):  # Otherwise it is lost there until it arrives.
                with disk.writing_to(target.path):
                    claim.parent.mkdir(parents=True, exist_ok=True)
                    claim.touch()
        elif bucket.create(claim, ours := b"".join(release.chunks(MANIFEST_CHECKSUM))) != ours:
            raise _Clash(
                f"{bucket.shown(folder)} was begun by the push of another {release}. That series was not pushed. "
                "If that warehouse is gone, delete this folder and push again. Otherwise push to another place."
            )


def _push_decisions(
    releases: Sequence[Release],
    target: Warehouse,
    copied: set[Path],
    kinds: Sequence[DecisionKind] = _WITHDRAWALS_FIRST,
) -> int:
    """Copy their decisions, except those that the target has or that are in `copied`."""
    before = len(copied)
    for kind in kinds:
        for release in releases:
            series, path = release.series, target.at(release.series, release.number).decision_file(kind)
            if path in copied or target.files.exists(path):
                continue
            try:
                if release.decision(kind) is None:
                    continue
            except DamageError as error:
                raise _DamagedDecision(f"{error} Until then, {series} is not pushed.") from error
            _add(target, series, path, iter([release.files.read(release.decision_file(kind))]))
            copied.add(path)
    return len(copied) - before


def _restore_files(release: Release, target: Warehouse) -> int:
    copy = target.at(release.series, release.number)
    if not release.has_manifest:
        return 0
    missing = [name for name in _names(release) if not target.files.exists(copy.folder / name)]
    if missing and not any(_stored(copy, name) == _stored(release, name) for name in (MANIFEST, MANIFEST_CHECKSUM)):
        raise DamageError(
            f"{target.files.shown(copy.folder)} has no sound manifest. Move that folder away, and push again."
        )
    for name in missing:
        _add(target, release.series, copy.folder / name, release.chunks(name))
    return len(missing)


def _names(release: Release) -> Sequence[str]:
    return [*release.manifest.checksums, MANIFEST_CHECKSUM, MANIFEST]


@contextmanager
def _sent(release: Release, target: Warehouse) -> Iterator[Callable[[], bool]]:
    """Send the release's files. Gives the function that shows it to readers, and says whether this push did."""
    folder, bucket = target.at(release.series, release.number).folder, target.files
    if isinstance(bucket, Bucket):
        for name in release.manifest.checksums:
            if not bucket.exists(folder / name):  # An earlier try may have sent it.
                _add(target, release.series, folder / name, release.chunks(name))

        def add_manifest() -> bool:
            bucket.put(folder / MANIFEST, b"".join(release.chunks(MANIFEST)))
            bucket.put(folder / PUSHED, b"")
            return True

        yield add_manifest
        return
    with target.run_folder() as staging:
        staged = staging / "release"
        for name in _names(release):
            _write(staged / name, release.chunks(name))
        for each in {(staged / name).parent for name in _names(release)}:
            disk.sync(each)

        def move_in() -> bool:
            with target.locked(release.series):
                if folder.exists():  # Another push was quicker, or a run.
                    _require_same(release, target)
                    return False
                disk.move_in(staged, folder)
            return True

        yield move_in
    target.claim_file(target.at(release.series, release.number)).unlink(missing_ok=True)


def _add(target: Warehouse, series: str, path: Path, chunks: Iterator[bytes]) -> None:
    """Make one file appear whole."""
    if isinstance(target.files, Bucket):
        head = list(islice(chunks, 2))  # One chunk goes in one request.
        target.files.put(path, chain(head, chunks) if len(head) > 1 else b"".join(head))
        return
    with target.run_folder() as staging:
        _write(staging / "file", chunks)
        with target.locked(series):
            if not path.exists():
                disk.move_in(staging / "file", path)


def _write(path: Path, chunks: Iterator[bytes]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.writelines(chunks)
    disk.seal(path)

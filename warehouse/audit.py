"""What later releases know of earlier ones, so that a lost release, or a lost or changed decision, is noticed."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress

from .manifest import DamageError
from .release import DECISION_KINDS, Release


class LaterReleases:
    """Show it a series' releases from the newest down: ask about each, then `add` it."""

    def __init__(self) -> None:
        self._recorded: dict[str, tuple[str, Release]] = {}
        self._without_record: list[Release] = []
        self._parents: set[int] = set()

    def add(self, release: Release) -> None:
        if not release.has_manifest:
            return
        self._parents.add(release.manifest.parent or 0)
        if release.manifest.decisions is None:
            self._without_record.append(release)
        for name, checksum in (release.manifest.decisions or {}).items():
            self._recorded[name] = checksum, release

    def never_published(self, release: Release) -> bool:
        """Whether it has no approval, and a later release passed it over for an earlier one. It need not exist."""
        if release.files.exists(release.decision_file("approved")) or self._witness(release, "approved"):
            return False
        return release.number not in self._parents and any(parent < release.number for parent in self._parents)

    def lost_withdrawal(self, release: Release) -> bool:
        return not release.is_withdrawn and self._witness(release, "withdrawn") is not None

    def lost(self, release: Release) -> Iterator[str]:
        """Each decision on the release whose file is gone."""
        for kind in DECISION_KINDS:
            file = release.decision_file(kind)
            if (witness := self._witness(release, kind)) and not release.files.exists(file):
                yield f"{release.files.shown(file)} is missing, though release {witness.number} shows it was {kind}"

    def changed(self, release: Release) -> Iterator[str]:
        """Each decision that fails its own checksum or, if it has none, the one that a later release recorded."""
        for kind in DECISION_KINDS:
            file = release.decision_file(kind)
            try:
                decision = release.decision(kind)
            except DamageError:
                yield f"{release.files.shown(file)} is damaged"
                continue
            if decision and not decision.checksum and (recorded := self._recorded.get(file.name)):
                checksum, witness = recorded
                if checksum != hashlib.sha256(release.files.read(file)).hexdigest():
                    yield f"{release.files.shown(file)} has changed since release {witness.number} was made"

    def _witness(self, release: Release, kind: str) -> Release | None:
        if recorded := self._recorded.get(f"{release.number}.{kind}.json"):
            return recorded[1]
        if not self._without_record or not release.has_manifest:
            return None
        # Releases of earlier versions tell only by their parent, which was in force when they were made.
        draft, number = release.manifest.draft, release.number
        if kind == "approved":
            return next((each for each in self._without_record if draft and each.manifest.parent == number), None)
        passed_over = [each for each in self._without_record if (each.manifest.parent or 0) < number]
        if draft and passed_over:
            with suppress(DamageError):
                approval = release.decision("approved")
                return next((each for each in passed_over if approval and approval.time < each.manifest.created), None)
            return None
        return next(iter(passed_over), None)


def unrecorded_decisions(releases: Iterable[Release]) -> dict[str, str]:
    """For a new manifest: the SHA-256 of each decision on these releases that none of their manifests holds."""
    releases = list(releases)
    recorded = {name for each in releases if each.has_manifest for name in each.manifest.decisions or ()}
    files = ((release, release.decision_file(kind)) for release in releases for kind in DECISION_KINDS)
    return {
        file.name: hashlib.sha256(release.files.read(file)).hexdigest()
        for release, file in files
        if file.name not in recorded and release.files.exists(file) and _is_sound(release, file.name)
    }


def _is_sound(release: Release, name: str) -> bool:
    try:
        return all(release.decision(kind) for kind in DECISION_KINDS if release.decision_file(kind).name == name)
    except DamageError:
        return False

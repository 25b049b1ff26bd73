"""What the stages hand to each other outside the batches. All of it is small: the tables stay on disk."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from ..demography.findings import Finding
from ..schemas.inputs import Role
from ..schemas.recipe import Recipe


@dataclass(frozen=True)
class Request:
    """What the user asked for."""

    recipe: Recipe
    folder: Path
    """Paths in the recipe are relative to this."""
    warehouse: Path | None = None
    reason: str | None = None
    force: bool = False
    dry_run: bool = False
    scheduled: bool = False
    """Nobody is watching: content that was withdrawn is passed over, not refused."""
    batch_size: int | None = None
    """Groups in a batch; by default as many as fit the memory budget."""


@dataclass(frozen=True)
class Job:
    """A request, with the folders that its run works in."""

    request: Request
    scratch: Path
    """Private to this run, and removed after it."""
    cache: Path | None = None
    """Shared between runs; anything in it may vanish between them."""

    @property
    def recipe(self) -> Recipe:
        return self.request.recipe


@dataclass(frozen=True)
class Source:
    """A file as it was when it was read."""

    role: Role
    name: str
    """Relative to the recipe where it can be: this is what messages and manifests show."""
    path: Path
    sha256: str


@dataclass(frozen=True)
class Reading:
    """One canonical table from one file: Parquet in `schemas.inputs.read_schema`."""

    source: Source
    role: Role
    """The source's role, except that a members file gives an exposure and a deaths table."""
    table: Path
    overlap: Literal["error", "add", "replace"] = "error"
    from_persons: bool = False
    """Counted from rows about persons, so that an absent cell is a true zero."""
    notes: tuple[str, ...] = ()
    """How the file was read, in words."""


@dataclass(frozen=True)
class Ingested:
    """Faults are among the findings, not raised, so that validation can report them all at once."""

    readings: tuple[Reading, ...]
    sources: tuple[Source, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Validated:
    """The counts that a release is computed from, and stores."""

    folder: Path
    """`<role>.parquet` in `schemas.inputs.stored_schema`, and `whole_years.parquet`: the years fit for a table."""
    digest: str
    """Of the values alone: the same however the files were saved, named or ordered."""
    sources: tuple[Source, ...]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Computed:
    """A release, computed and lying in a staging folder as `<view>.parquet`, but not yet published."""

    folder: Path
    recipe: Recipe
    """Resolved: the preset chosen, and every method, option and period written out."""
    fingerprint: str
    validated: Validated
    findings: tuple[Finding, ...]
    """Those of all stages."""


@dataclass(frozen=True)
class Outcome:
    """How a run ended."""

    status: Literal["published", "draft", "held", "unchanged", "dry-run"]
    """A draft awaits approval because the recipe asks for it; a held release is a draft that failed a gate."""
    series: str
    release: int | None
    """The new release; or the one that already holds this content; None after a dry run."""
    warehouse: Path
    message: str
    findings: tuple[Finding, ...] = ()

"""One release on disk. Its files never change; its status does, by decisions that are kept beside it."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import pyarrow as pa

from ..demography.errors import WarehouseError, suggestion
from ..schemas.digests import sha256
from ..schemas.views.columns import views
from .manifest import MANIFEST, MANIFEST_CHECKSUM, Manifest, checksum_line, known_keys, read_manifest
from .parquet import matching, view_schema

Status = Literal["draft", "published", "withdrawn"]
DecisionKind = Literal["approved", "withdrawn"]


@dataclass(frozen=True)
class Decision:
    time: str
    by: str | None
    reason: str | None
    accepted_gates: Sequence[str] = ()
    """The failed gates that an approval overrides."""
    manifest_sha256: str | None = None
    """The SHA-256 of the approved manifest, which in turn holds the checksum of every file."""


@dataclass(frozen=True)
class Release:
    series: str
    number: int
    folder: Path
    decisions: Path
    """The folder of its series' decisions."""

    def __str__(self) -> str:
        return f"release {self.number} of {self.series}"

    @cached_property
    def manifest(self) -> Manifest:
        return read_manifest(self.folder)

    @property
    def by(self) -> tuple[str, ...]:
        return tuple(self.manifest.recipe.get("by", ()))

    @property
    def inputs(self) -> Path:
        return self.folder / "inputs"

    @property
    def status(self) -> Status:
        if self.decision_file("withdrawn").exists():
            return "withdrawn"
        return "draft" if self.manifest.draft and not self.decision_file("approved").exists() else "published"

    def decision_file(self, kind: DecisionKind) -> Path:
        return self.decisions / f"{self.number}.{kind}.json"

    def decision(self, kind: DecisionKind) -> Decision | None:
        path = self.decision_file(kind)
        try:
            return Decision(**known_keys(Decision, json.loads(path.read_bytes())))
        except FileNotFoundError:
            return None
        except (OSError, ValueError, TypeError) as error:
            raise WarehouseError(f"Cannot read the decision {path}. Restore it from a backup.") from error

    def file(self, view: str) -> Path | None:
        """The view's Parquet file, if the release holds that view."""
        return self.folder / f"{view}.parquet" if view in self.manifest.rows else None

    def read(self, view: str, /, columns: Sequence[str] | None = None, **equal: object) -> pa.Table:
        """The rows of a view whose columns have the given values, in stored order. None selects nulls."""
        import pyarrow.dataset as ds  # It loads pandas, which `durrer --help` does without.

        if view not in views():
            raise WarehouseError(f"There is no view {view!r}. {suggestion(view, views())}")
        schema = view_schema(view, self.by)
        for name in (*(columns or ()), *equal):
            if name not in schema.names:
                raise WarehouseError(f"{view} has no column {name!r}. {suggestion(name, schema.names)}")
        try:
            # Columns newer than the file come as nulls, and no file gives no rows.
            dataset = ds.dataset([str(file)] if (file := self.file(view)) else [], schema=schema, format="parquet")
            return dataset.to_table(columns=None if columns is None else list(columns), filter=matching(equal))
        except (OSError, pa.ArrowInvalid) as error:
            raise WarehouseError(
                f"Cannot read {view} of {self}: {error}. `durrer verify` shows which files are damaged."
            ) from error

    def damaged_files(self) -> list[str]:
        """Check every file against its checksum. A damaged manifest is reported alone, as it holds the others'."""
        present = {path.relative_to(self.folder).as_posix() for path in self.folder.rglob("*") if path.is_file()}
        if missing := [f"{name} is missing" for name in (MANIFEST, MANIFEST_CHECKSUM) if name not in present]:
            return missing
        if (self.folder / MANIFEST_CHECKSUM).read_bytes() != checksum_line(self.folder):
            return [f"{MANIFEST} or {MANIFEST_CHECKSUM} has changed"]
        damage = []
        for name, checksum in self.manifest.checksums.items():
            if name not in present:
                damage.append(f"{name} is missing")
            elif sha256(self.folder / name) != checksum:
                damage.append(f"{name} has changed")
        # Only Parquet files could be taken for data; file browsers leave others behind.
        foreign = sorted(name for name in present - self.manifest.checksums.keys() if name.endswith(".parquet"))
        return damage + [f"{name} does not belong to the release" for name in foreign]

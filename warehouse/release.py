"""One release. Its files never change, and are checked when they are read. Its status changes by decisions."""

import hashlib
import json
import re
import shlex
import uuid
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cached_property, reduce
from operator import or_
from pathlib import Path
from typing import Literal

import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.errors import WarehouseError, suggestion
from ..schemas.digests import digest_of, sha256
from ..schemas.views.columns import REGIONS, views
from ..schemas.views.strata import grouping_column, groupings_in
from .files import LOCAL, Files, StoreError
from .manifest import (
    MANIFEST,
    MANIFEST_CHECKSUM,
    DamageError,
    Manifest,
    checksum_line_of,
    known_keys,
    read_manifest,
)
from .names import RELEASE_FOLDER
from .parquet import matching, view_schema

Status = Literal["draft", "published", "withdrawn"]
DecisionKind = Literal["approved", "withdrawn"]
DECISION_KINDS: tuple[DecisionKind, ...] = ("approved", "withdrawn")
RESTORE_DECISION = "Restore it from a backup, or delete it and approve or withdraw the release again."


@dataclass(frozen=True)
class Decision:
    time: str
    by: str | None
    reason: str | None
    accepted_gates: Sequence[str] = ()
    """The failed gates that an approval overrides."""
    manifest_sha256: str | None = None
    """The SHA-256 of the approved manifest, which in turn holds the checksum of every file."""
    checksum: str | None = None
    """Of its other keys. Earlier versions wrote none."""

    def encoded(self) -> bytes:
        values = {key: value for key, value in asdict(self).items() if key != "checksum"}
        values = json.loads(json.dumps(values, ensure_ascii=False).encode(errors="replace"))
        return f"{json.dumps(values | {'checksum': digest_of(values)}, indent=2, ensure_ascii=False)}\n".encode()

    @classmethod
    def decoded(cls, content: bytes) -> "Decision":
        stored = json.loads(content)
        # Without a checksum, it has no unknown key either: that would be the checksum's, damaged.
        decision = cls(**(known_keys(cls, stored) if "checksum" in stored else stored))
        if "checksum" in stored and stored.pop("checksum") != digest_of(stored):
            raise ValueError("it does not match its checksum")
        return decision


@dataclass(frozen=True)
class Release:
    series: str
    number: int
    folder: Path
    decisions: Path
    """The folder of its series' decisions."""
    files: Files = field(default=LOCAL, compare=False, repr=False)
    """What reads these paths. Those of an object store are on the disk only once they are fetched."""
    withdrawal_lost: bool = field(default=False, compare=False)
    """Whether a later release shows that it was withdrawn, though the decision's file is gone."""

    def __str__(self) -> str:
        return f"release {self.number} of {self.series}"

    @cached_property
    def manifest(self) -> Manifest:
        if self.is_withdrawn and not self.files.exists(self.folder / MANIFEST):
            raise DamageError(
                f"Release {self.number} of {self.series} was withdrawn, and its manifest is not here. "
                "Name another release, or restore this one from a backup."
            )
        return read_manifest(self.folder, self.files)

    @property
    def has_manifest(self) -> bool:
        """Whether its manifest is sound, and of a format that this version reads."""
        try:
            return bool(self.manifest)
        except StoreError:
            raise
        except WarehouseError:
            return False

    @property
    def by(self) -> tuple[str, ...]:
        return tuple(self.manifest.recipe.get("by", ()))

    def labels(self, view: str) -> tuple[str, ...]:
        """The columns of a view that the recipe names: the strata, or in `regions` the groupings."""
        return tuple(map(grouping_column, groupings_in(self.manifest.recipe))) if view == REGIONS else self.by

    @cached_property
    def heaviest_death(self) -> float | None:
        """The most that one death counts for, if deaths are amounts. Amount / this is a lower bound of their number."""
        name = "inputs/deaths.parquet"
        if "members" not in self.manifest.recipe["inputs"] or name not in self.manifest.checksums:
            return None
        rows = pq.read_table(self.checked(name), columns=["deaths", "deaths_squared"]).to_pylist()
        return max((row["deaths_squared"] / row["deaths"] for row in rows if row["deaths_squared"]), default=None)

    @property
    def by_amounts(self) -> bool:
        """Whether its deaths and exposure are sums of amounts, such as pensions, and not numbers of people."""
        return self.heaviest_death is not None

    @property
    def inputs(self) -> Path:
        """The folder of its counts. Call `check_inputs` before computing from them."""
        return self.folder / "inputs"

    @property
    def is_withdrawn(self) -> bool:
        return self.withdrawal_lost or self.files.exists(self.decision_file("withdrawn"))

    @property
    def status(self) -> Status:
        approved = self.files.exists(self.decision_file("approved"))  # First, as a push writes it last.
        if self.is_withdrawn:
            return "withdrawn"
        return "draft" if self.manifest.draft and not approved else "published"

    @property
    def published_at(self) -> str | None:
        """When it came into force, even if it was withdrawn later; None if it never did."""
        if not self.manifest.draft:
            return self.manifest.created
        return approval.time if (approval := self.decision("approved")) else None

    def siblings(self) -> list["Release"]:
        """The other releases of its series up to the latest, even lost ones, by number."""
        numbers = [int(name) for name in self.files.entries(self.folder.parent) if re.fullmatch(RELEASE_FOLDER, name)]
        others = (number for number in range(1, max(numbers, default=0) + 1) if number != self.number)
        return [Release(self.series, n, self.folder.with_name(str(n)), self.decisions, self.files) for n in others]

    def decision_file(self, kind: DecisionKind) -> Path:
        return self.decisions / f"{self.number}.{kind}.json"

    def decision(self, kind: DecisionKind) -> Decision | None:
        path = self.decision_file(kind)
        try:
            return Decision.decoded(self.files.read(path))
        except FileNotFoundError:
            return None
        except (OSError, ValueError, TypeError, AttributeError) as error:
            raise DamageError(f"Cannot read the decision {self.files.shown(path)}. {RESTORE_DECISION}") from error

    def holds(self, view: str) -> bool:
        return view in self.manifest.rows

    def file(self, view: str) -> Path | None:
        """The view's Parquet file, checked and on the local disk, if the release holds that view."""
        return self.checked(f"{view}.parquet") if self.holds(view) else None

    def file_with(self, view: str, equal: Mapping[str, object]) -> Path:
        """A checked local file with at least the view's rows that have these values. A store sends only those."""
        if not equal or self.files is LOCAL:
            return self.checked(f"{view}.parquet")
        rows = self._rows(view, None, equal)
        self.folder.mkdir(parents=True, exist_ok=True)
        with pq.ParquetWriter(part := self.folder / uuid.uuid4().hex, rows.schema) as writer:
            for batch in rows:
                writer.write_batch(batch)
        return part

    def read(self, view: str, /, columns: Sequence[str] | None = None, **equal: object) -> pa.Table:
        """The rows of a view whose columns have the given values, in stored order. None selects nulls."""
        return self._rows(view, columns, equal).read_all()

    def read_regions(self, view: str, columns: Sequence[str], regions: Sequence[str]) -> pa.Table:
        """The view's rows of a few regions, without a pass over its whole file."""
        from .scan import ViewDataset

        wanted = reduce(or_, (matching({"region": region}) for region in regions))
        return ViewDataset(view, [self], view_schema(view, self.by)).scanner(columns, wanted).to_reader().read_all()

    def _rows(self, view: str, columns: Sequence[str] | None, equal: Mapping[str, object]) -> pa.RecordBatchReader:
        from .scan import ViewDataset  # It loads pandas, which `durrer --help` does without.

        if view not in views():
            raise WarehouseError(f"There is no view {view!r}. {suggestion(view, views())}")
        schema = view_schema(view, self.labels(view))
        for name in (*(columns or ()), *equal):
            if name not in schema.names:
                raise WarehouseError(f"{view} has no column {name!r}. {suggestion(name, schema.names)}")
        wanted = schema.names if columns is None else list(columns)
        return ViewDataset(view, [self], schema).scanner(wanted, matching(equal) if equal else None).to_reader()

    def checked(self, name: str) -> Path:
        """One of its files, on the local disk and checked against the manifest."""
        if name not in self._checked:
            with self.reading(name) as path:
                if sha256(self.files.fetch(path)) != self.manifest.checksums[name]:
                    raise self.changed(name)
            self._checked.add(name)
        return self.folder / name

    @cached_property
    def _checked(self) -> set[str]:
        return set()

    def check_inputs(self) -> None:
        """Make `inputs` hold the release's counts, and nothing else."""
        for name in self.manifest.checksums:
            if name.startswith("inputs/"):
                self.checked(name)
        for fault in self._foreign_files():
            if fault.startswith("inputs/"):
                raise DamageError(f"In {self}, {fault}. Remove it from {self.files.shown(self.folder)}.")

    def chunks(self, name: str) -> Iterator[bytes]:
        """A file's bytes. If they have changed, it raises after the last."""
        whole, checksums = hashlib.sha256(), self.manifest.checksums
        with self.reading(name) as path:
            for chunk in self.files.chunks(path):
                whole.update(chunk)
                yield chunk
        if name not in (MANIFEST, MANIFEST_CHECKSUM) and whole.hexdigest() != checksums[name]:
            raise self.changed(name)

    @contextmanager
    def reading(self, name: str) -> Iterator[Path]:
        """Gives the file's path, and turns a failure to read it into a message."""
        try:
            yield self.folder / name
        except FileNotFoundError as error:
            raise self.damage(f"{name} is missing") from error
        except OSError as error:
            raise WarehouseError(
                f"Cannot read {self.files.shown(self.folder / name)}: {error.strerror or error}. "
                "Check its permissions and the disk."
            ) from error

    def changed(self, name: str) -> DamageError:
        return self.damage(f"{name} has changed")

    def damage(self, fault: str) -> DamageError:
        return DamageError(
            f"Release {self.number} of {self.series} is damaged: {fault}, in {self.files.shown(self.folder)}. "
            "`durrer verify` lists all damage. Restore the files from a backup, or retire the release with "
            "`durrer withdraw` and run its recipe with --force."
        )

    def missing(self) -> str:
        """What to say of it when its folder is gone."""
        return (
            f"is missing. Restore {self.files.shown(self.folder)} from a backup, or by a push from a copy. "
            f"Without one, retire it with `durrer withdraw {shlex.quote(self.series)} {self.number} --reason lost` "
            "in the warehouse's folder, and run its recipe."
        )

    def damaged_files(self) -> list[str]:
        """Check every file against its checksum. A damaged manifest is reported alone, as it holds the others'."""
        present, read = self.files.under(self.folder), self.files.read
        if missing := [f"{name} is missing" for name in (MANIFEST, MANIFEST_CHECKSUM) if name not in present]:
            return missing
        if read(self.folder / MANIFEST_CHECKSUM) != checksum_line_of(read(self.folder / MANIFEST)):
            return [f"{MANIFEST} or {MANIFEST_CHECKSUM} has changed"]
        damage = []
        for name in self.manifest.checksums:
            try:
                deque(self.chunks(name), maxlen=0)
            except DamageError:
                damage.append(f"{name} has changed" if name in present else f"{name} is missing")
        return damage + self._foreign_files()

    def _foreign_files(self) -> list[str]:
        """Only Parquet files could be taken for data; file browsers leave others behind."""
        names = sorted(self.files.under(self.folder) - self.manifest.checksums.keys())
        return [f"{name} does not belong to the release" for name in names if name.endswith(".parquet")]

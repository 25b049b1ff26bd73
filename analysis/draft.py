"""A first recipe for some files: which role each plays, and what is still to be said about it."""

import os
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow.parquet as pq

from ..demography.errors import InputError
from ..readers.reading import Order, read_file
from ..readers.survey import Offer, survey
from ..schemas.input_spec import InputSpec
from ..schemas.inputs import ROLES, Role

_DETAILED: dict[Role, tuple[str, Role]] = {
    "births": ("month", "births_by_month"),
    "deaths": ("cause", "deaths_by_cause"),
}
"""Beside a plain file of its role, a file with this column has a role of its own."""


@dataclass(frozen=True)
class Entry:
    role: Role
    spec: InputSpec
    """Its path is relative to the recipe."""
    remarks: tuple[str, ...]
    questions: tuple[str, ...]
    used: bool = True
    """An unused entry is written as a comment."""


def draft_entries(files: Sequence[Path], folder: Path) -> list[Entry]:
    """`folder` is the recipe's. A file that is no table is a fault, and all such are reported together."""
    offers: dict[Path, list[Offer]] = {}
    faults: list[InputError] = []
    for path in dict.fromkeys(Path(os.path.abspath(path)) for path in files):
        try:
            offers[path] = survey(path)
        except InputError as fault:
            faults.append(fault)
    if faults:
        raise InputError("\n".join(map(str, faults)))
    named = {offer.role for found in offers.values() for offer in found if offer.certain}
    unnamed = [path for path, found in offers.items() if len(found) > 1 and not found[0].certain]
    lacking = [] if named & {"table", "members"} else _lacking(named)
    entries = []
    for path, found in offers.items():
        if path not in unnamed:
            entries += [_entry(offer, path, folder) for offer in found]
        elif len(unnamed) == len(lacking) == 1:
            entry = _entry(next(offer for offer in found if offer.role == lacking[0]), path, folder)
            remark = f"The file does not say what it counts; only the {entry.role} was lacking."
            entries.append(replace(entry, remarks=(remark, *entry.remarks)))
        else:
            question = (
                f"The file does not say what it counts. Give it one of the roles {', '.join(o.role for o in found)}."
            )
            entries.append(replace(_entry(found[0], path, folder), questions=(question,), used=False))
    entries = _with_detailed_roles(_counts_or_table(entries), folder)
    return sorted(entries, key=lambda entry: ROLES.index(entry.role))


def _lacking(named: set[Role]) -> list[Role]:
    needed: dict[Role, set[Role]] = {"population": {"population", "exposure"}, "deaths": {"deaths"}}
    return [role for role, serving in needed.items() if not serving & named]


def _entry(offer: Offer, path: Path, folder: Path) -> Entry:
    try:
        name = Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve()))
    except ValueError:  # on another drive
        name = path
    spec = offer.spec.model_copy(update={"path": (path if name.parts[:2] == ("..", "..") else name).as_posix()})
    return Entry(offer.role, spec, offer.notes, tuple(str(question) for question in offer.questions[:5]))


def _counts_or_table(entries: list[Entry]) -> list[Entry]:
    """A recipe takes counts or a finished table. Counts win, if they are complete."""
    roles: set[Role] = {entry.role for entry in entries if entry.used}
    if "table" not in roles or roles <= {"table", "areas"}:
        return entries
    if "members" in roles or not _lacking(roles):
        remark = "Also a finished table, not used. As a `standard` it would give expected deaths."
        return [
            replace(entry, role="standard", remarks=(remark,), questions=(), used=False)
            if entry.role == "table"
            else entry
            for entry in entries
        ]
    remark = "Not used: a table from counts needs both a population and deaths."
    return [
        entry if entry.role in ("table", "areas") else replace(entry, remarks=(remark,), questions=(), used=False)
        for entry in entries
    ]


def _with_detailed_roles(entries: list[Entry], folder: Path) -> list[Entry]:
    """Only where the detailed files repeat years of the plain ones: otherwise they continue them."""
    for role, (column, own_role) in _DETAILED.items():
        alike = [entry for entry in entries if entry.role == role and entry.used and not entry.questions]
        if len(alike) < 2:
            continue
        held = [_years_and_detail(entry, column, folder) for entry in alike]
        plain = {year for years, detailed in held if not detailed for year in years}
        moved = [entry for entry, (years, detailed) in zip(alike, held, strict=True) if detailed and years & plain]
        entries = [replace(entry, role=own_role) if entry in moved else entry for entry in entries]
    return entries


def _years_and_detail(entry: Entry, column: str, folder: Path) -> tuple[set[int], bool]:
    with tempfile.TemporaryDirectory() as scratch:
        result = read_file(Order(entry.role, entry.spec, folder / entry.spec.path, entry.spec.path), Path(scratch))
        table = pq.read_table(result.tables[entry.role], columns=["year", column], partitioning=None)
    return set(table["year"].unique().to_pylist()), table[column].null_count < table.num_rows

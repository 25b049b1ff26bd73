"""Inspects a file without a recipe: which roles it can serve, and what a recipe must add."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ..demography.errors import InputError
from ..demography.findings import Finding
from ..schemas.inputs.roles import AREAS, BIRTHS, DEATHS, MEMBERS, MIGRATION, ROLES, TABLE, Role
from ..schemas.recipe.input_spec import InputSpec
from .columns.binding import Binding, bind
from .columns.measures import announced, listed_measures, wanted_figures
from .formats.opening import open_file
from .layouts.grid import Grid
from .layouts.names import Names
from .layouts.sheets import read_sheets
from .layouts.tables import table_of
from .layouts.titles import fields_named
from .log import Log, Unreadable
from .raw import RawTable
from .reading import Source, private_database, read_file


@dataclass(frozen=True)
class Offer:
    role: Role
    spec: InputSpec
    notes: tuple[str, ...]
    """How the file is read in this role."""
    questions: tuple[Finding, ...]
    """The errors of reading it so; where the recipe can settle one, its message ends with the line to add."""
    certain: bool
    """The file, or its name, says that it holds this."""


def survey(path: Path) -> list[Offer]:
    """One offer for each role that the file names; if it names none, for each that it could serve."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Correct the path.")
    spec, log = InputSpec.model_validate(str(path)), Log(path.name)
    bindings = _bindings(spec, path, log)
    roles: list[Role] = [role for binding in bindings for role in _roles_named(binding)]
    certain = bool(roles)
    if not roles and (unnamed := next((binding for binding in bindings if "value" in binding), None)):
        figures = fields_named([path.name.partition(".")[0]])
        roles, certain = _roles_of(figures) or _offered_roles(), bool(_roles_of(figures))
        if len(directions := figures & set(wanted_figures(MIGRATION))) == 1:
            spec = spec.model_copy(update={"columns": {directions.pop(): unnamed.heading("value")}})
    if roles:
        return [_offer(role, spec, path, certain) for role in dict.fromkeys(roles)]
    if not any("age" in binding or "year" in binding for binding in bindings):
        areas = _offer(AREAS, spec, path, certain=False)
        if not areas.questions:
            return [areas]
    if bindings:
        lacking = bindings[0].lacks("deaths, a population or the like", "deaths")
        log.add("error", lacking.code, lacking.message)
    raise InputError(f"{path.name} cannot be read as a table.", log.findings)


def _bindings(spec: InputSpec, path: Path, log: Log) -> list[Binding]:
    """The column matches of the file's table, or of the first rows of each sheet."""
    names, found = Names(spec), []

    def look_at(grid: Grid) -> bool:
        with suppress(Unreadable):
            binding = bind(table_of([grid], names, Log(path.name)), names, path, False, Log(path.name))
            if any(name in binding for name in ("age", "birth_year", "date_of_birth", "births")):
                found.append(binding)
        return False

    try:
        with private_database() as database:
            content = open_file(path, names, database, log)
            table = (
                content
                if isinstance(content, RawTable)
                else table_of(read_sheets(content, names, TABLE, look_at, log), names, log)
            )
            found.append(bind(table, names, path, False, log))
    except Unreadable as fault:
        log.add("error", fault.code, fault.message, fault.line)
    return found


def _offered_roles() -> list[Role]:
    """For each set of figures, the first role that has it: `deaths`, and not `deaths_by_cause`."""
    first: dict[tuple[str, ...], Role] = {}
    for role in ROLES.values():
        if role.is_stored:
            first.setdefault(role.main_figures, role)
    return list(first.values())


def _roles_of(figures: set[str]) -> list[Role]:
    return [role for role in _offered_roles() if figures & set(wanted_figures(role))]


def _roles_named(binding: Binding) -> list[Role]:
    if "date_of_entry" in binding:
        return [MEMBERS]
    if "date_of_death" in binding:
        return [DEATHS]
    if "date_of_birth" in binding:
        return [BIRTHS]
    figures = {name for name in (*binding.fields, *listed_measures(binding)) if name}
    return _roles_of(figures) or (_roles_of(announced(binding)) if "value" in binding else [])


def _offer(role: Role, spec: InputSpec, path: Path, certain: bool) -> Offer:
    with tempfile.TemporaryDirectory() as folder:
        result = read_file(Source(role, spec, path, path.name), Path(folder))
    questions = tuple(finding for finding in result.findings if finding.severity == "error")
    return Offer(role, spec, result.notes, questions, certain)

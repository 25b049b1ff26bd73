"""Finding the files and the queries that a recipe names."""

import glob
import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from ...demography.errors import RecipeError
from ...readers.source import Source
from ...readers.vocabularies.lookup import is_figure
from ...schemas.decoding import decoded
from ...schemas.digests import sha256
from ...schemas.inputs.role import Role
from ...schemas.inputs.roles import ROLES, TERRITORY
from ...schemas.presets.preset import preset
from ...schemas.recipe.input_spec import InputSpec
from ...schemas.recipe.model import Recipe
from ...warehouse.names import lasting_name


@dataclass(frozen=True)
class Query(Source):
    """An input by query. Its `path` is the database's file, if it has one; and once it is fetched, its snapshot."""

    sql: str = ""
    file: str = ""
    """The name of the database's file, if it has one."""
    digest: str = ""
    """Of its rows, once it is fetched."""
    is_empty: bool = False


def content_of(source: Source) -> str:
    """The SHA-256 of a file's bytes, or of a query's rows."""
    return source.digest if isinstance(source, Query) else sha256(source.path)


def read_first(sources: Iterable[Source]) -> list[Source]:
    return [source for source in sources if not source.role.is_cut_at_counts]


def read_later(sources: Iterable[Source]) -> list[Source]:
    """Those that are read after the population counts, because their months are cut at those dates."""
    return [source for source in sources if source.role.is_cut_at_counts]


def entries_of(recipe: Recipe) -> list[tuple[Role, list[InputSpec]]]:
    """The entries of `[inputs]`, by role. Blocks of one table count as one, as its halves have one set of ages."""
    return [
        (role, list(blocks))
        for role in ROLES.values()
        for _, blocks in groupby(recipe.inputs.get(role.name, []), _table_of)
    ]


def _table_of(spec: InputSpec) -> object:
    """Equal for blocks that differ only in where they stand."""
    if not spec.cells:
        return object()
    labels = {name for name in (*spec.cells, *spec.constants) if not is_figure(name)}
    return labels, spec.model_dump(exclude={"sheet", "lines", "cells", "constants"})


def find_sources(recipe: Recipe, folder: Path) -> tuple[Source, ...]:
    """The files that exist now, and the queries, in the order of the entries."""
    files = [
        (entry, role, blocks, path)
        for entry, (role, blocks) in enumerate(entries_of(recipe))
        for path in _paths(blocks[0], folder)
    ]
    roles = [role for _, role, _, _ in files]
    sources = (
        Source(
            role,
            blocks[0],
            path,
            _name(path, folder.absolute()),
            by=tuple(recipe.by),
            one_of_several=roles.count(role) > 1,
            preset_reference=preset(recipe.preset).reference if role.is_stock else None,
            has_territory_factors=role.is_stock and bool(recipe.inputs.get(TERRITORY.name)),
            basis=recipe.basis if role.is_life_table else None,
            counts_lives=role.holds == "spells" and recipe.is_blended,
            entry=entry,
            further=tuple(blocks[1:]),
        )
        for entry, role, blocks, path in files
    )
    names: Counter[str] = Counter()
    return tuple(each if _is_a_file(each.spec) else _as_query(each, folder, names) for each in sources)


def _is_a_file(spec: InputSpec) -> bool:
    return spec.query is None and spec.query_file is None


def _as_query(source: Source, folder: Path, names: Counter[str]) -> Query:
    """Named "deaths from registry", and the next of its kind "deaths from registry (2)"."""
    spec = source.spec
    names[name := f"{source.role} from {spec.database or source.name}"] += 1
    name += f" ({names[name]})" * (names[name] > 1)
    sql = spec.query or ""
    if spec.query_file is not None:
        path = folder / os.path.expanduser(spec.query_file)
        try:
            raw = path.read_bytes()
        except OSError as error:
            raise RecipeError(f"The `query_file` {path} cannot be read: {error.strerror}. Correct its path.") from None
        sql = decoded(raw)
    query = Query(**vars(source))
    return replace(query, name=name, sql=sql.replace("\r\n", "\n").strip(), file=spec.path and source.name)


def _paths(spec: InputSpec, folder: Path) -> list[Path]:
    if spec.database:
        return [Path(spec.database)]
    pattern = os.path.expanduser(spec.path)
    if os.path.isfile(folder / pattern):
        return [(folder / pattern).absolute()]
    found = [] if "\0" in pattern else glob.glob(pattern, root_dir=folder, recursive=True)
    # Excel keeps a file "~$name.xlsx" beside an open workbook.
    paths = ((folder / name).absolute() for name in sorted(found))
    return [path for path in paths if path.is_file() and not path.name.startswith("~$")]


def _name(path: Path, folder: Path) -> str:
    return lasting_name((path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix())

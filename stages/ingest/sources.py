"""Finding the files that a recipe names."""

import glob
import os
from itertools import groupby
from pathlib import Path

from ...readers.source import Source
from ...readers.vocabularies.lookup import is_figure
from ...schemas.inputs.role import Role
from ...schemas.inputs.roles import ROLES
from ...schemas.presets.preset import preset
from ...schemas.recipe.input_spec import InputSpec
from ...schemas.recipe.model import Recipe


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
    """The files that exist now, in the order of the entries."""
    files = [
        (entry, role, blocks, path)
        for entry, (role, blocks) in enumerate(entries_of(recipe))
        for path in _paths(blocks[0], folder)
    ]
    roles = [role for _, role, _, _ in files]
    return tuple(
        Source(
            role,
            blocks[0],
            path,
            _name(path, folder.absolute()),
            by=tuple(recipe.by),
            one_of_several=roles.count(role) > 1,
            preset_reference=preset(recipe.preset).reference if role.is_stock else None,
            basis=recipe.basis if role.is_life_table else None,
            entry=entry,
            further=tuple(blocks[1:]),
        )
        for entry, role, blocks, path in files
    )


def _paths(spec: InputSpec, folder: Path) -> list[Path]:
    pattern = os.path.expanduser(spec.path)
    if os.path.isfile(folder / pattern):
        return [(folder / pattern).absolute()]
    found = [] if "\0" in pattern else glob.glob(pattern, root_dir=folder, recursive=True)
    # Excel keeps a file "~$name.xlsx" beside an open workbook.
    paths = ((folder / name).absolute() for name in sorted(found))
    return [path for path in paths if path.is_file() and not path.name.startswith("~$")]


def _name(path: Path, folder: Path) -> str:
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

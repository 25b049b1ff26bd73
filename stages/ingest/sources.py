"""Finding the files that a recipe names."""

import glob
import os
from pathlib import Path

from ...readers.reading import Source
from ...schemas.inputs.role import Role
from ...schemas.inputs.roles import ROLES
from ...schemas.presets.preset import preset
from ...schemas.recipe.input_spec import InputSpec
from ...schemas.recipe.model import Recipe


def entries_of(recipe: Recipe) -> list[tuple[Role, InputSpec]]:
    """Each entry of `[inputs]`, by role."""
    return [(role, spec) for role in ROLES.values() for spec in recipe.inputs.get(role.name, [])]


def find_sources(recipe: Recipe, folder: Path) -> tuple[Source, ...]:
    """The files that exist now, in the order of the entries."""
    files = [
        (entry, role, spec, path)
        for entry, (role, spec) in enumerate(entries_of(recipe))
        for path in _paths(spec, folder)
    ]
    roles = [role for _, role, _, _ in files]
    return tuple(
        Source(
            role,
            spec,
            path,
            _name(path, folder.absolute()),
            by=tuple(recipe.by),
            one_of_several=roles.count(role) > 1,
            preset_reference=preset(recipe.preset).reference if role.is_stock else None,
            basis=recipe.basis if role.is_life_table else None,
            entry=entry,
        )
        for entry, role, spec, path in files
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

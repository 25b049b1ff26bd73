"""Writing out the rejected rows of registers and members, for the files' owner. A run never does this."""

import os
from pathlib import Path

import pyarrow as pa
from pyarrow import csv

from ...demography.errors import DurrerError
from ...readers.reading import read_rejects
from ...schemas.recipe.model import Recipe
from .sources import find_sources


def write_rejects(recipe: Recipe, folder: Path, target: Path) -> int:
    """Write a new CSV file that only its owner may read, and give the number of its rows."""
    empty = pa.schema({"file": pa.string(), "line": pa.int64(), "fault": pa.string()}).empty_table()
    try:
        found = [rows for source in find_sources(recipe, folder) if (rows := read_rejects(source))]
        rejects = pa.concat_tables([empty, *found], promote_options="default")
        with open(target, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            csv.write_csv(rejects, file)
    except OSError as error:
        raise DurrerError(f"Cannot write {target}: {error.strerror or error}. Name another file.") from error
    return len(rejects)

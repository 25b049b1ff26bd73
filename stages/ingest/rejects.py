"""Writing out the rejected rows of registers and members, for the files' owner. A run never does this."""

import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ...demography.errors import DurrerError
from ...readers.log import Unreadable
from ...readers.persons.layers import laid_over
from ...readers.reading import Source, read_rejects
from ...schemas.recipe.model import Recipe
from ..run import open_run
from .fetch import fetch
from .sources import Query


def write_rejects(recipe: Recipe, folder: Path, target: Path) -> int:
    """Write a new CSV file that only its owner may read, and give the number of its rows."""
    empty = pa.schema({"file": pa.string(), "line": pa.int64(), "fault": pa.string()}).empty_table()
    try:
        with open_run(recipe, folder) as run:
            sources = [fetch(run, each) if isinstance(each, Query) else each for each in run.sources]
            roles = dict.fromkeys(source.role for source in sources)
            found = [rows for role in roles for rows in _unmended([each for each in sources if each.role == role])]
        rejects = pa.concat_tables([empty, *found], promote_options="default")
        with open(target, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            csv.write_csv(rejects, file)
    except OSError as error:
        raise DurrerError(f"Cannot write {target}: {error.strerror or error}. Name another file.") from error
    return len(rejects)


def _unmended(sources: Sequence[Source]) -> list[pa.Table]:
    """The rejected rows of one role's files, but for those that later files correct or cancel."""
    cancels = [source.spec.overlap == "remove" for source in sources]
    found = {at: rows for at, source in enumerate(sources) if not cancels[at] and (rows := read_rejects(source))}
    if found and any(source.spec.overlap in ("replace", "remove") for source in sources):
        with suppress(Unreadable), tempfile.TemporaryDirectory() as work:
            for at, (layer, gone) in enumerate(laid_over(sources, Path(work))):
                # The lines of several sheets cannot be told apart here.
                if at in found and len(layer.log.sheets) < 2:
                    found[at] = found[at].filter(~pc.field("line").isin(gone["line"].to_pylist() or [0]))
    return list(found.values())

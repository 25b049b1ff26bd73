"""Files of one role that differ in a column which their tables no longer show: a weight, or parts that are summed."""

from collections.abc import Iterator, Sequence

import pyarrow.parquet as pq

from ...demography.findings import Finding
from ...readers.counts.cells import FurtherColumn
from ...readers.log import listed, shown
from ...readers.vocabularies.lookup import key
from ...schemas.inputs import TOTAL
from ...schemas.recipe.model import Recipe
from ..ingest.stage import Ingested


def differing_columns(file: Ingested, earlier: Sequence[Ingested], recipe: Recipe) -> list[Finding]:
    """One finding at most, and an error before a warning."""
    found = [each for other in earlier for each in (*_weights(file, other, recipe), *_parts(file, other))]
    return sorted(found, key=lambda each: each.severity != "error")[:1]


def _weights(file: Ingested, other: Ingested, recipe: Recipe) -> Iterator[Finding]:
    """Lives and amounts may stand side by side only in groups that no table joins."""
    amounts, lives = (file, other) if file.reading.weight else (other, file)
    if not amounts.reading.weight or lives.reading.weight:
        return
    if file.source.spec.overlap == "error" and not recipe.all_totals and not _meet(file, other, ["region", *recipe.by]):
        return
    heading, spec = shown(amounts.reading.weight), amounts.source.spec
    steps = [f"take `weight` out of `{name}`" for name in ("columns", "constants") if "weight" in getattr(spec, name)]
    if "weight" not in spec.constants:
        steps.append(f"add ignore = [{heading}]")
    message = (
        f"The members of {amounts.source.name} count by amounts, but those of {lives.source.name} by lives, so they "
        f"cannot share a table. Give {lives.source.name} the amounts, and name their column in its input: "
        f"columns = {{ weight = {heading} }}. Or count lives: in the input of {amounts.source.name}, "
        f"{' and '.join(steps)}"
    )
    yield Finding("error", "columns-differ", message, "ingest", file.source.name)


def _parts(file: Ingested, other: Ingested) -> Iterator[Finding]:
    """A cell is replaced whole, so the file must give all its parts."""
    if file.source.spec.overlap != "replace":
        return
    theirs = {key(column.heading): column for column in other.reading.further}
    for new in (column for column in file.reading.further if TOTAL not in column.labels):
        old = theirs.get(key(new.heading), FurtherColumn(new.heading, (), False))
        given = set(map(key, new.labels))
        is_known = given <= set(map(key, old.labels))
        lacking = [label for label in old.usual if key(label) not in given and label != TOTAL]
        if new.splits:
            is_part = is_known and bool(lacking)
        else:
            is_part = any(new.labels) and (old.splits or (new.of_parts and not is_known))
        is_doubtful = new.gaps and old.splits and not old.gaps
        if not (is_part or is_doubtful) or not _meet(file, other, ["date" if file.source.role.is_stock else "year"]):
            continue
        name = shown(new.heading)
        found = f"has only {listed(new.labels, 6)} in {name}"
        if len(new.labels) > 1 and not lacking:
            found = f"lacks some labels of {name} in a cell"
        message = (
            f"This file {found}, but replaces whole cells of {other.source.name}, whose other parts would be lost. "
            f"Give each cell a row for every label{f' ({listed(lacking, 6)} too)' if lacking else ''}, with 0 where "
            "there are none."
        )
        if not new.splits:
            message += f" If each row is a whole cell, write ignore = [{name}] for this input"
            message += ", in place of `sum_over`." if new.heading in file.source.spec.sum_over else "."
        yield Finding("error" if is_part else "warning", "partly-replaced", message, "ingest", file.source.name)


def _meet(file: Ingested, other: Ingested, columns: list[str]) -> bool:
    """Whether the files' tables have a row that agrees in these columns."""
    paths = (next(iter(each.tables.values())) for each in (file, other))
    tables = (pq.ParquetFile(path).read(columns).group_by(columns).aggregate([]) for path in paths)
    ours, theirs = ({tuple(key(str(label)) for label in row.values()) for row in each.to_pylist()} for each in tables)
    return not ours.isdisjoint(theirs)

"""Further dimensions, such as nationality: added up if they are parts of a whole, and never if they are versions."""

from dataclasses import dataclass, replace

from ...schemas.recipe.toml_text import toml_key
from ..columns.binding import looks_numeric
from ..columns.labelling import TEXT, each
from ..columns.rows import Rows
from ..layouts.titles import fields_named
from ..log import Question, Unreadable, listed, shown
from ..sql import EXACT
from ..values.words import TOTAL, is_total, tidy
from ..vocabularies.lookup import key, labels, phrases, words
from .cells import Cells, FurtherColumn
from .totals import WITHIN_A_TABLE, prefer_total

MOST_LABELS = 2000
"""A column with more labels is an identifier or another figure, not a dimension."""
_NESTED = "of which"
_PARTS = ("part", "stated")


@dataclass(frozen=True)
class Dimension:
    key: str
    heading: str
    kind: str
    """As in `Binding.others`; or `numbers` if it is unknown and may as well be another figure."""
    labels: list[str]
    may_repeat: bool = False
    """It may divide only the deaths, and have the same people at risk in each of its rows."""


def add_dimensions(rows: Rows, are_at_risk: bool) -> list[Dimension]:
    """Add each further column that has more than one label, as a key."""
    binding, dimensions = rows.binding, []
    announced = "part" in fields_named(binding.titles)
    for place, kind in binding.others.items():
        column = binding.table.columns[place]
        if kind == "unknown" and looks_numeric(column):
            if len(column.sample) > 50 or any("." in cell for cell in column.sample):
                continue
            kind = "numbers"
        elif kind == "unknown" and announced and (not column.named or column.name.startswith("header ")):
            kind = "part"
        ((distinct,),) = rows.database.rows(f"SELECT approx_count_distinct(c{place}) FROM {rows.source}")
        if (kind in _PARTS or distinct <= MOST_LABELS) and len(rows.texts(place)) > 1:
            parse = each(lambda text, heading=column.name: (_label(text, heading),))
            found = rows.label(place, {f"other_{place}": TEXT}, parse)
            of_deaths = place == binding.set_aside.get("cause") or (
                kind in ("unknown", "numbers") and "deaths" in binding
            )
            names = sorted({label for (label,) in found})
            dimensions.append(Dimension(f"other_{place}", column.name, kind, names, are_at_risk and of_deaths))
    return dimensions


def further_columns(rows: Rows, cells: Cells, dimensions: list[Dimension]) -> list[FurtherColumn]:
    """Describe the further columns, so that a file that replaces cells can be held against the earlier ones."""
    binding, found = rows.binding, {}
    keyed = {dimension.key: dimension.labels for dimension in dimensions}
    # A date or a second age goes with the cell, so its labels differ from cell to cell.
    bound = {f"other_{place}" for place in binding.set_aside.values()}
    for place, kind in binding.others.items():
        column, name = binding.table.columns[place], f"other_{place}"
        if name in keyed or kind in _PARTS or (kind == "unknown" and len(set(column.sample)) == 1):
            names = keyed.get(name) or sorted({_label(text, column.name) for text in rows.texts(place)})
            of_parts = kind in _PARTS and name not in bound and key(column.name) not in map(key, binding.spec.where)
            found[name] = FurtherColumn(column.name, tuple(names), of_parts)
    idle: list[str] = []
    for name in (dimension.key for dimension in _least_telling_first(dimensions)):
        per_cell = f"SELECT count(DISTINCT {name}) AS n FROM cells GROUP BY {', '.join(cells.keys_but(name, *idle))}"
        ((fewest, most),) = cells.rows(f"SELECT min(n), max(n) FROM ({per_cell})")
        if (most or 0) < 2:
            idle.append(name)
            continue
        tables = f"count(DISTINCT row({', '.join(cells.keys_but(*WITHIN_A_TABLE, *keyed))}))"
        usual = cells.rows(f"""
            SELECT {name} FROM cells WHERE {name not in bound} AND {name} <> '{_NESTED}' GROUP BY 1
            HAVING {tables} = (SELECT {tables} FROM cells) ORDER BY 1""")
        gaps = fewest < len(keyed[name])
        found[name] = replace(found[name], splits=True, usual=tuple(label for (label,) in usual), gaps=gaps)
    return list(found.values())


def _least_telling_first(dimensions: list[Dimension]) -> list[Dimension]:
    kinds = ("numbers", "version", "unknown", "part", "stated")
    return sorted(dimensions, key=lambda each: (kinds.index(each.kind), TOTAL in each.labels))


def _label(text: str, heading: str) -> str:
    if any(start == 0 and phrase in labels("of_which") for start, _, phrase in phrases(words(text)[:3])):
        return _NESTED
    first, *rest = words(text) or [""]
    is_all = first in labels(TOTAL) and len(rest) == 1 and len(rest[0]) > 5 and rest[0][:6] == key(heading)[:6]
    return TOTAL if is_all or is_total(text, heading) else tidy(text)


def settle_dimensions(cells: Cells, dimensions: list[Dimension], *, additive: bool) -> None:
    """Remove further dimensions by adding up or taking their total. Descriptive columns are just dropped."""
    if not dimensions:
        return
    own = cells.keys_but(*(dimension.key for dimension in dimensions))
    if _distinct(cells, own) == (everything := _distinct(cells, cells.keys)):
        for dimension in dimensions:
            if dimension.kind in _PARTS and _NESTED in dimension.labels:
                _drop_nested(cells, dimension)
        cells.forget(*(dimension.key for dimension in dimensions))
        return
    splitting = []
    for dimension in _least_telling_first(dimensions):
        if _distinct(cells, cells.keys_but(dimension.key)) == everything:
            cells.forget(dimension.key)
        else:
            splitting.append(dimension)
    splitting = [dimension for dimension in splitting if not _take_once(cells, dimension)]
    for dimension in splitting:
        _check_summable(cells, dimension, everything, additive)
    for dimension in splitting:
        if _NESTED in dimension.labels:
            _drop_nested(cells, dimension)
        if TOTAL in dimension.labels:
            prefer_total(cells, shown(dimension.heading), [dimension.key], f"{dimension.key} = '{TOTAL}'")
        cells.sum_over(dimension.key)
        _tell(cells, dimension)


def _take_once(cells: Cells, dimension: Dimension) -> bool:
    """Keep one row of people at risk that are repeated beside each cause of death or the like."""
    if not dimension.may_repeat:
        return False
    keys, figure = ", ".join(cells.keys_but(dimension.key)), cells.figures[0]
    if cells.rows(f"SELECT 1 FROM cells GROUP BY {keys} HAVING min({figure}) < max({figure}) LIMIT 1"):
        return False
    first = f"arg_min({dimension.key}, (mark IS NOT NULL, line, {dimension.key})) OVER (PARTITION BY {keys})"
    with cells.leaving("total", f"repeated for each {shown(dimension.heading)}"):
        cells.select(f"FROM cells QUALIFY {dimension.key} = {first}")
    cells.forget(dimension.key)
    cells.log.note(f"The same figure stands beside each {shown(dimension.heading)}, and is taken once.")
    return True


def _drop_nested(cells: Cells, dimension: Dimension) -> None:
    with cells.leaving("total", f'an "of which" row of {shown(dimension.heading)}'):
        cells.drop(f"{dimension.key} = '{_NESTED}'")


def _distinct(cells: Cells, keys: list[str]) -> int:
    return cells.rows(f"SELECT count(*) FROM (SELECT DISTINCT {', '.join(keys)} FROM cells)")[0][0]


def _check_summable(cells: Cells, dimension: Dimension, rows: int, additive: bool) -> None:
    name, choices = toml_key(dimension.heading), [label for label in dimension.labels if label != _NESTED]
    choices.sort(key=lambda label: label != TOTAL)
    questions = [Question(("where", dimension.heading), tuple(choices))]
    found = f"Rows for the same cell differ in {shown(dimension.heading)} ({listed(dimension.labels, 6)})"
    remedy = f"Choose for this input: where = {{ {name} = {shown('…')} }}; or keep them apart with the recipe's `by`"
    if cells.labels.get("sex") == {TOTAL} and len(choices) <= 3:
        remedy += f"; or, if they are the sexes, say so: columns = {{ sex = {shown(dimension.heading)} }}"
    if not additive:
        raise Unreadable(
            "further-dimension", f"{found}, and finished tables cannot be added up. {remedy}.", None, questions
        )
    if dimension.kind == "stated":
        return
    if (
        dimension.kind == "part"
        and not dimension.may_repeat
        and (len(dimension.labels) < 3 or not _hides_a_total(cells, dimension, 0))
    ):
        return
    remedy += f", or as regions: columns = {{ region = {shown(dimension.heading)} }}"
    remedy += f"; or, if they are parts of a whole, add them up: sum_over = [{shown(dimension.heading)}]"
    keys = ", ".join(cells.keys_but(dimension.key))
    ((line, split),) = cells.rows(f"""
        SELECT min(line), count(*) FROM (
            SELECT max(line) AS line FROM cells GROUP BY {keys} HAVING count(DISTINCT {dimension.key}) > 1
        )
    """)
    # A real dimension splits most cells. A column that splits only a few merely annotates duplicates.
    runs_through = split * 2 > _distinct(cells, cells.keys_but(dimension.key)) and len(dimension.labels) * 2 <= rows
    if dimension.kind != "unknown" or not runs_through or _hides_a_total(cells, dimension, 0.02):
        message = f"{found}, and adding them up could count people twice. {remedy}"
        raise Unreadable("further-dimension", message, line, questions)


def _hides_a_total(cells: Cells, dimension: Dimension, tolerance: float) -> bool:
    """Whether one label equals the sum of the others, which suggests an unmarked total or a second version."""
    if TOTAL in dimension.labels:
        return False
    query = f"SELECT coalesce(sum({cells.figures[0]}::{EXACT}), 0) FROM cells GROUP BY {dimension.key}"
    sums = [float(total) for (total,) in cells.rows(query)]
    return abs(2 * max(sums) - sum(sums)) <= tolerance * max(sums) and max(sums) > 0


def _tell(cells: Cells, dimension: Dimension) -> None:
    name = shown(dimension.heading)
    if TOTAL in dimension.labels:
        cells.log.note(f"Of {name}, the total is used.")
    elif dimension.kind in _PARTS:
        cells.log.note(f"Added up over {name}: {listed(dimension.labels, 6)}.")
    else:
        message = (
            f"The rows are added up over {name} ({listed(dimension.labels, 6)}). If these are parts of a whole, "
            f"confirm with sum_over = [{name}]; else choose with `where`, or keep them apart with `by` or `columns`."
        )
        cells.log.add("warning", "summed-over", message)

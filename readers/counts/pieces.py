"""Adds up the rows whose labels are pieces of one age or sex, such as the days and months of the first year."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from typing import NamedTuple

import pyarrow as pa

from ..columns.labelling import TEXT
from ..columns.rows import Rows
from ..log import listed, shown
from ..values.ages import ALL_AGES, YEAR, AgeLabel, Days, parse_age
from ..vocabularies.lookup import fold, key
from .cells import Cells, same
from .totals import compare

_WHOLE = ""
"""The piece of a label that stands for its whole class. Two of these in one cell are duplicates."""


class Piece(NamedTuple):
    name: str
    label: str
    days: Days | None = None


def add_pieces(rows: Rows, name: str, column: str) -> dict[str, Piece]:
    """Add the key `column`, if some labels of `name` are pieces, and return the pieces by their names."""
    meant = rows.meanings(name)
    stated = rows.translation(name).stated(list(meant))
    senders = Counter(meaning for meaning, _ in {(fold(stated[text]), fold(text)) for text in stated})
    joined = {text for text, meaning in stated.items() if senders[fold(meaning)] > 1}
    if name == "sex":
        pieces = {text: Piece(fold(text) if text in joined else _WHOLE, text) for text in meant}
    else:
        # Codes by unit exclude each other: 400, under a year, is no total of 306, six months.
        codes = {text for text in stated if text.isdecimal() and fold(text) not in rows.translation(name).labels}
        pieces = _pieces_of_ages(meant, stated, joined, codes)
    if all(piece.name == _WHOLE for piece in pieces.values()):
        return {}
    rows.add_mapping(name, {column: TEXT}, {text: (piece.name,) for text, piece in pieces.items()})
    return {pieces[text].name: pieces[text] for text in rows.written(name)}


def _pieces_of_ages(
    meant: Mapping[str, str], stated: Collection[str], joined: Collection[str], codes: Collection[str]
) -> dict[str, Piece]:
    ages = {text: age for text in meant if (age := parse_age(meant[text])) and age.age != ALL_AGES}
    own = {text: age for text in ages if (age := parse_age(text)) and age[1:3] == ages[text][1:3]}
    days = {text: span for text, age in ages.items() if (span := age.days or own.get(text, age).days)}
    parts: dict[int | None, list[Days]] = defaultdict(list)
    for text, span in days.items():
        parts[ages[text].age].append(span)
    unknown = {key(text) for text, age in ages.items() if age.age is None}
    pieces = {text: Piece(_WHOLE, text) for text in meant}
    for text, age in ages.items():
        year = _year(age) if age.age in parts else None
        if text in codes and (text in joined or age.age in parts):
            pieces[text] = Piece(f"code {text}", text)
        elif text in days:
            first, end, _ = days[text]
            name = f"label {fold(text)}" if text in joined else f"days {first:.3f} {end:.3f}"
            pieces[text] = Piece(name, text, days[text])
        elif year and (text in own or text not in stated or (text not in joined and _cover(parts[age.age], year))):
            pieces[text] = Piece(f"year {age.age}", text, year)
        elif text in joined or (age.age is None and len(unknown) > 1):
            pieces[text] = Piece(f"label {fold(text) if text in joined else key(text)}", text)
    return pieces


def _year(age: AgeLabel) -> Days | None:
    """The days of a label for one year of age. Beside days and months, 0-1 is the first year."""
    is_one = age.width == 1 or age[:3] == ("range", 0, 2)
    return Days(age.age * YEAR, (age.age + 1) * YEAR) if is_one and age.age is not None else None


def _inside(inner: Days, outer: Days) -> bool:
    return inner[:2] != outer[:2] and outer.first <= inner.first and inner.end <= outer.end


def _cover(parts: Collection[Days], whole: Days) -> bool:
    reached = whole.first
    for part in sorted(parts):
        if part.first <= reached + _month_doubt(reached):
            reached = max(reached, part.end)
    return reached >= whole.end - _month_doubt(reached)


def _month_doubt(day: float) -> float:
    """A month may be 28 to 31 days."""
    return 3 if day >= 28 else 1e-6


def join_pieces(cells: Cells, column: str, pieces: Mapping[str, Piece], *, additive: bool) -> None:
    """Remove the key `column`. Of pieces that lie within each other, the widest is used."""
    if not pieces:
        return
    spans = {name: piece.days for name, piece in pieces.items() if piece.days}
    if spans:
        _drop_inner(cells, column, spans, additive)
    if not additive:
        _refuse_parts(cells, column, [name for name in spans if not name.startswith("year")], pieces)
        cells.forget(column)
        return
    if spans:
        _refuse_overlaps(cells, column, spans, pieces)
        _warn_of_gaps(cells, spans, pieces)
    cells.set(is_whole=f"{column} = '{_WHOLE}' OR {column} LIKE 'year %'")
    cells.sum_over(column)
    cells.forget("is_whole")
    cells.log.note(f"Labels that stand for the same {column.partition('_')[0]} are added up.")


def _pairs(cells: Cells, column: str, links: list[dict]) -> str:
    """SQL that joins each row `a` to the rows `b` of its cell, as `links` pairs their pieces."""
    table = cells.database.store(pa.Table.from_pylist(links))
    return f"""{cells.name} a JOIN {table} link ON a.{column} = link.a
        JOIN {cells.name} b ON b.{column} = link.b AND {same(cells.keys_but(column), "a", "b")}"""


def _drop_inner(cells: Cells, column: str, spans: Mapping[str, Days], additive: bool) -> None:
    links = []
    for outer, whole in spans.items():
        inner = {name: span for name, span in spans.items() if _inside(span, whole)}
        covered = _cover(inner.values(), whole)
        for name, span in inner.items():
            is_widest = not any(_inside(span, other) for other in inner.values())
            links.append({"a": outer, "b": name, "widest": is_widest, "covered": covered})
    if not links:
        return
    pairs, keys = _pairs(cells, column, links), cells.keys_but(column)
    for covered in {link["covered"] for link in links} if additive else ():
        own = f"FROM {pairs} WHERE widest AND covered = {covered}"
        source = f"""(SELECT DISTINCT a.*, link.a AS whole, true AS wide {own}
            UNION ALL SELECT DISTINCT b.*, link.a AS whole, false AS wide {own})"""
        compare(cells, "days and months of age", [*keys, "whole"], "wide", "total is", source, all_parts=covered)
    with cells.leaving("total", "days or months of age within a wider class"):
        cells.select(f"SELECT c.* FROM cells c ANTI JOIN (SELECT b.* FROM {pairs}) d ON {same(cells.keys, 'c', 'd')}")
    cells.log.note("Days and months of age are not used where a wider class holds them.")


def _refuse_overlaps(cells: Cells, column: str, spans: Mapping[str, Days], pieces: Mapping[str, Piece]) -> None:
    links = [
        {"a": one, "b": other}
        for one, a in spans.items()
        for other, b in spans.items()
        if a.first < b.first < a.end - max(a.shared, _month_doubt(a.end)) - 1e-6 and a.end < b.end
    ]
    if not links:
        return
    found = f"SELECT link.a, link.b, min(b.line) FROM {_pairs(cells, column, links)} GROUP BY ALL ORDER BY 3, 1, 2"
    for one, other, line in cells.database.rows(found):
        message = (
            f"The ages {shown(pieces[one].label)} and {shown(pieces[other].label)} overlap, so they cannot be added "
            'up. Correct them, or leave one out: drop = { age = "…" }'
        )
        cells.log.add("error", "overlapping-ages", message, line)


def _warn_of_gaps(cells: Cells, spans: Mapping[str, Days], pieces: Mapping[str, Piece]) -> None:
    """Warn of classes that leave part of the first year out. Single days or months may be absent as they are nil."""
    infant = {name: span for name, span in spans.items() if span.first < YEAR}
    are_classes = all(span.shared or span.first == 0 for span in infant.values())
    has_others = any(piece.name and not piece.days for piece in pieces.values())
    if infant and are_classes and not has_others and not _cover(infant.values(), Days(0, YEAR)):
        message = (
            f"{listed(pieces[name].label for name in infant)} do not cover the first year of life, yet age 0 "
            "is their sum. Add the rest of the year, with 0 if it has none."
        )
        cells.log.add("warning", "age-in-part", message)


def _refuse_parts(cells: Cells, column: str, parts: list[str], pieces: Mapping[str, Piece]) -> None:
    left = cells.rows(f"SELECT {column}, min(line) FROM cells GROUP BY 1 ORDER BY 2, 1")
    if found := [(pieces[name].label, line) for name, line in left if name in parts]:
        names = [label for label, _ in found]
        message = (
            f"The rows {listed(names)} are parts of a year of age, and a finished table cannot be added up. Add a "
            f"row for the whole year; or start the table after it: drop = {{ age = [{listed(names, len(names))}] }}"
        )
        cells.log.add("error", "age-in-part", message, found[0][1])
        cells.drop(f"{column} IN (SELECT name FROM {cells.database.store(pa.table({'name': parts}))})")

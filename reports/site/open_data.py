"""A release's public figures as open data: CSV with CSVW metadata, a Frictionless data package, and Parquet."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.views.columns import RELEASE_COLUMNS, views
from ...schemas.views.strata import group_columns
from ...warehouse.spreadsheets import inert
from .. import notes
from ..columns import BY_AGE, EXPECTANCIES
from ..exports.tidy import column_name, named, rows_by_age, write_rows
from ..exports.topic_rows import topic_rows
from ..page.rendering import link_for
from ..selection import ReportSelection
from ..topics.catalogue import TOPICS
from ..topics.topic import Topic

_TOPICS = {name: topic for name, topic in TOPICS.items() if topic.in_files}
TABLES = ("indicators", "life_table", "causes", *_TOPICS)
_SUBJECTS = {
    "indicators": "One row per table: life expectancy with its limits, rank and change.",
    "life_table": "One row per table and age. A table with a mark has only its life expectancy, at two ages.",
    "causes": "One row per table and cause. Rare causes are left out.",
} | {name: f"{topic.title}." for name, topic in _TOPICS.items()}
_OF_AN_EXPECTANCY = {
    "": "Life expectancy at age {age}, in years.",
    "_lower": "Its lower confidence limit.",
    "_upper": "Its upper confidence limit.",
    "_rank": "Its rank within the level, sex and period, from unrounded figures; 1 is the highest.",
    "_change": "Its change in years on the period before: the latest that both starts and ends earlier.",
    "_beyond_chance": "Whether chance would give so large a change less than once in twenty times.",
}
_MEANINGS = {
    "region_name": "The name of the region, whose code is in `region`.",
    "status": "The status of the release when this file was written.",
    "mark": "Why figures are missing: `protected` against small counts, `few-deaths`, `uncertain` or `suppressed`.",
}
_TEXT_NOTE = "In CSV, a name that starts with =, +, - or @ has an apostrophe before it, so that no spreadsheet runs it."


@dataclass(frozen=True)
class _Written:
    name: str
    schema: pa.Schema
    keys: list[str]


class OpenData:
    def __init__(self, selection: ReportSelection, folder: Path) -> None:
        """Write the tables, their CSVW metadata and the views into the folder."""
        self._selection, self._meanings = selection, _meanings(selection)
        keys = [*selection.groups, "sex", *(["period_start", "period_end"] * (selection.periods != ["undated"]))]
        figures = [figure.name for figure in BY_AGE if figure.public]
        tables = {
            "indicators": ([_indicators(selection)], keys),
            "life_table": (rows_by_age(selection, ["provisional", "mark"], figures), [*keys, "age"]),
        }
        if "causes" in selection.filled:
            causes = selection.select("causes", selection.ids({})).to_arrow_table()
            tables["causes"] = [selection.labelled(causes, _labels(selection))], [*keys, "cause"]
        for topic in selection.topics:
            if topic.in_files and len(selection.query(f"FROM {topic.name} LIMIT 1")):
                tables[topic.name] = topic_rows(selection, topic), []
        self.written = [self._write(folder, name, rows, keys) for name, (rows, keys) in tables.items()]
        (folder / "views.sql").write_text(_views([table.name for table in self.written], selection), encoding="utf-8")

    def _write(self, folder: Path, name: str, batches: Iterable[pa.Table], keys: Sequence[str]) -> _Written:
        parquet = folder / f"{name}.parquet"
        write_rows(_also_written((named(self._selection, rows) for rows in batches), parquet), folder / f"{name}.csv")
        table = _Written(name, pq.read_schema(parquet), [column_name(self._selection, key) for key in keys])
        write_json(folder / f"{name}.csv-metadata.json", self._csvw(table))
        return table

    def _csvw(self, table: _Written) -> dict[str, Any]:
        def variable(name: str) -> str:
            """CSVW names a column as a URI template does a variable, and none may start with an underscore."""
            return re.sub(r"^_|[.~-]", lambda sign: f"%{ord(sign[0]):02X}", quote(name, safe=""))

        given, types = self._selection.publication, {"number": "double"}
        columns = [
            {
                "name": variable(name),
                "titles": inert(name),
                "datatype": types.get(kind, kind),
                "dc:description": meaning,
            }
            for name, kind, meaning in self._fields(table)
        ]
        credits = {"dc:publisher": given.publisher, "dc:source": given.source, "dc:license": given.licence}
        return {
            "@context": "http://www.w3.org/ns/csvw",
            "url": f"{table.name}.csv",
            "dc:title": self._selection.title,
            "dc:description": f"{notes.imprint(self._selection)} {_SUBJECTS[table.name]} {_TEXT_NOTE}",
            **{key: text for key, text in credits.items() if text},
            "tableSchema": {"columns": columns} | _key(map(variable, table.keys)),
        }

    def data_package(self, prefix: str = "") -> dict[str, Any]:
        """`prefix` is the way from the descriptor to the files."""
        selection, release, given = self._selection, self._selection.release, self._selection.publication
        resources = [
            {
                "name": table.name,
                "profile": "tabular-data-resource",
                "path": f"{prefix}{table.name}.csv",
                "description": _SUBJECTS[table.name],
                "format": "csv",
                "mediatype": "text/csv",
                "encoding": "utf-8",
                "dialect": {"delimiter": ",", "quoteChar": '"', "doubleQuote": True},
                "schema": {
                    "fields": [{"name": inert(n), "type": t, "description": d} for n, t, d in self._fields(table)],
                    **_key(map(inert, table.keys)),
                },
            }
            for table in self.written
        ]
        credits = {
            "contributors": given.publisher and [{"title": given.publisher, "role": "publisher"}],
            "sources": given.source and [{"title": given.source}],
            "licenses": given.licence and [_licence(given.licence)],
            "contact": given.contact,
        }
        return {
            "profile": "tabular-data-package",
            "name": "-".join(re.findall("[a-z0-9]+", release.series.lower())) or "life-tables",
            "title": selection.title,
            "description": " ".join([notes.imprint(selection), *notes.withholding(selection), _TEXT_NOTE]),
            "version": f"{release.number}.0.0",
            "created": release.published_at,
            "series": release.series,
            "release": release.number,
            "status": release.status,
            **{key: value for key, value in credits.items() if value},
            "resources": resources,
        }

    def _fields(self, table: _Written) -> Iterator[tuple[str, str, str]]:
        kinds = {"integer": pa.types.is_integer, "number": pa.types.is_floating, "boolean": pa.types.is_boolean}
        own = _meanings_of(_TOPICS[table.name], self._selection) if table.name in _TOPICS else {}
        for field in table.schema:
            kind = next((name for name, test in kinds.items() if test(field.type)), "string")
            yield field.name, kind, own.get(field.name) or self._meanings[field.name]


def write_json(path: Path, content: object) -> None:
    path.write_bytes(f"{json.dumps(content, indent=1, ensure_ascii=False)}\n".encode(errors="replace"))


def _key(columns: Iterable[object]) -> dict[str, list[object]]:
    return {"primaryKey": names} if (names := list(columns)) else {}


def _meanings_of(topic: Topic, selection: ReportSelection) -> dict[str, str]:
    """A column that the release's own view has is described as it is there."""
    stored = (
        {column.name: column.description for column in views()[topic.name].columns} if topic.name in views() else {}
    )
    return {column_name(selection, each.name): stored.get(each.name, f"{each.heading}.") for each in topic.written}


def _labels(selection: ReportSelection) -> list[str]:
    return [*selection.groups, "sex", "basis", "period_start", "period_end"]


def _expectancies(selection: ReportSelection) -> dict[int, str]:
    return dict(zip((selection.first_age, 65), EXPECTANCIES, strict=True))


def _indicators(selection: ReportSelection) -> pa.Table:
    """The life expectancy at the first age is named after that age, as e0 is."""
    figures = {
        f"{e}{part}": f"e{age}{part}" for age, e in _expectancies(selection).items() for part in _OF_AN_EXPECTANCY
    }
    others = ["smr", "smr_lower", "smr_upper"] * ("smr" in selection.filled["tables"])
    called = ["region_name"] * bool(selection.region_names)
    rows = selection.tables.select([*_labels(selection), "level", "provisional", *figures, *others, *called])
    rows = rows.rename_columns([figures.get(name, name) for name in rows.column_names])
    return rows.append_column("mark", pa.array(notes.marks(selection), pa.string()))


def _meanings(selection: ReportSelection) -> dict[str, str]:
    """Of every column, by the name that it has in the files."""
    stored = (column for view in ("cause_table", "indicators", "life_table") for column in views()[view].columns)
    ours = {column.name: column.description for column in (*RELEASE_COLUMNS, *stored, *group_columns(()))} | _MEANINGS
    for age in _expectancies(selection):
        ours |= {f"e{age}{part}": text.format(age=age) for part, text in _OF_AN_EXPECTANCY.items()}
    ours |= {"provisional": "Whether the figures are provisional.", "ex_gain": "Years gained without the cause."}
    strata = dict.fromkeys(selection.release.by, "A group of the population, or `total`.")
    return {column_name(selection, name): text for name, text in ours.items()} | strata


def _also_written(batches: Iterator[pa.Table], path: Path) -> Iterator[pa.Table]:
    """Pass the batches on, and write them as Parquet."""
    first = next(batches)
    with pq.ParquetWriter(path, first.schema, compression="zstd") as writer:
        for rows in chain([first], batches):
            writer.write_table(rows)
            yield rows


def _licence(text: str) -> dict[str, str]:
    """The standard wants an address, or a name without spaces."""
    name = "-".join(re.findall(r"[A-Za-z0-9.]+", text)) or "other"
    return {"path": text} if link_for(text) == text else {"name": name, "title": text}


def _views(tables: Sequence[str], selection: ReportSelection) -> str:
    folder = "coalesce(getvariable('site'), '.')"
    lines = [
        f"-- {' '.join(notes.imprint(selection).split())}",
        "-- Views for DuckDB, and for a BI tool through it. Run them in this folder, or first say where it is:",
        "--   SET VARIABLE site = 'https://example.org/life-tables';",
        *(f"CREATE OR REPLACE VIEW {name} AS FROM read_parquet({folder} || '/{name}.parquet');" for name in tables),
    ]
    return "\n".join([*lines, ""])

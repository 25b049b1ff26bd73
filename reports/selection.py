"""The part of a release that a report or an export shows. Every figure that they write comes through here."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, groupby
from operator import itemgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from ..demography.labels import period_label
from ..schemas.inputs import TOTAL
from ..schemas.recipe.publication import Publication
from ..schemas.sql_text import connect
from ..warehouse.parquet import matching
from ..warehouse.release import Release
from ..warehouse.selection import narrowing
from . import names, selection_sql
from .columns import BY_AGE, HEADLINE, Figure
from .disclosure.control import Control
from .language import Language, language_of, speaking
from .release_sql import has_names, strata
from .topics.catalogue import TOPICS
from .topics.topic import Topic

TableRows = tuple[dict[str, Any], list[tuple[Any, ...]]]
"""A row of `tables`, and its rows by age."""
_ORDER = {
    "ages": "age",
    "listed_ages": "age",
    "causes": "cause",
    "migration": "birth_year",
    "completeness": "interval_start, method",
    "completeness_by_age": "interval_start, method, age",
} | {topic.name: topic.order for topic in TOPICS.values()}


@dataclass(frozen=True)
class ReportSelection:
    """The chosen tables of a release, as DuckDB views: `tables`, `ages`, and any `causes`, `migration` and the like.

    `listed_ages` is `ages`, with a row for each headline age of the tables that are not shown by age.
    """

    release: Release
    only: Mapping[str, object]
    """The filter that chose its tables: a value for each filtered column of the release."""
    public: bool
    abridged: bool
    connection: duckdb.DuckDBPyConnection
    control: Control

    @property
    def title(self) -> str:
        return self.release.manifest.recipe.get("title") or self.release.series

    @property
    def of_cohorts(self) -> bool:
        return self.release.manifest.recipe["basis"] == "cohort"

    @property
    def file_stem(self) -> str:
        """The default file name without its ending, such as `swiss-2-male-public`."""
        narrowed = map(str, dict.fromkeys(value for value in self.only.values() if value is not None))
        marks = ["abridged"] * self.abridged + ["public"] * self.public
        return "-".join(map(file_name, [self.release.series, str(self.release.number), *narrowed, *marks]))

    @property
    def groups(self) -> dict[str, str]:
        """The columns that name a group, each with the user's name for it."""
        return {"region": "region"} | dict(zip(strata(self.release), self.release.by, strict=True))

    @property
    def keys(self) -> list[str]:
        """The columns that name a table."""
        return [*self.groups, "sex", "period"]

    @cached_property
    def tables(self) -> pa.Table:
        """One row a table, at the position of its `id`, with its headline figures."""
        tables = self.query("FROM tables ORDER BY id")
        periods = map(period_label, tables["period_start"].to_pylist(), tables["period_end"].to_pylist())
        tables = tables.append_column("period", pa.array(periods, pa.string()))
        if not self.region_names:
            return tables
        called = [self.region_names[region] for region in tables["region"].to_pylist()]
        return tables.append_column("region_name", pa.array(called, pa.string()))

    @cached_property
    def region_names(self) -> dict[str, str]:
        """By code; empty if the regions have none. A name that several share has its code beside it."""
        rows = self.release.read("regions", ["region", "name"]).to_pylist() if has_names(self.release) else []
        called = {row["region"]: row["name"] for row in rows}
        shared = Counter(called.values())
        return {code: name if shared[name] == 1 else f"{name} ({code})" for code, name in called.items()}

    def label_name(self, key: str, label: str) -> str:
        """What a reader sees for a region or a stratum."""
        return names.label_name(key, self.region_names.get(label, label) if key == "region" else label)

    @cached_property
    def periods(self) -> list[str]:
        """The labels of the periods, the earliest first."""
        spans = self.query("SELECT DISTINCT period_end, period_start FROM tables ORDER BY ALL").to_pylist()
        return [period_label(span["period_start"], span["period_end"]) for span in spans]

    @cached_property
    def filled(self) -> dict[str, list[str]]:
        """The columns that are not wholly null, by view."""
        present = self.query("SHOW TABLES")["name"].to_pylist()
        uncounted = {"listed_ages", *(topic.name for topic in TOPICS.values() if not topic.page)}
        counted = (view for view in ("tables", *_ORDER) if view in present and view not in uncounted)
        counts = {view: self.query(f"SELECT count(COLUMNS(*)) FROM {view}") for view in counted}
        return {view: [name for name, count in row.to_pylist()[0].items() if count] for view, row in counts.items()}

    @cached_property
    def topics(self) -> list[Topic]:
        """Those that the release holds, and that its readers may have."""
        present = self.query("SHOW TABLES")["name"].to_pylist()
        return [topic for topic in TOPICS.values() if topic.name in present]

    @property
    def figures(self) -> list[Figure]:
        """The figures by age that at least one table has."""
        return [each.worded(self.release.by_amounts) for each in BY_AGE if each.name in self.filled["ages"]]

    @property
    def headline(self) -> list[Figure]:
        """The headline figures that at least one table has."""
        return [each.worded(self.release.by_amounts) for each in HEADLINE if each.name in self.filled["tables"]]

    @property
    def first_age(self) -> int:
        return next(iter(self.tables["first_age"].drop_null().to_pylist()), 0)

    @property
    def publication(self) -> Publication:
        return Publication.model_validate(self.release.manifest.recipe.get("publication", {}))

    @cached_property
    def first_shown(self) -> dict[str, str]:
        """The keys of the table to begin with: one that has figures, of the latest period, and a total if any is."""
        hidden = np.asarray(self.tables["suppressed"]) | np.asarray(self.tables["withheld"])
        parts = [np.asarray(self.tables[key]) != TOTAL for key in reversed(self.keys[:-1])]
        best = np.lexsort((*parts[:1], self.recency, *parts[1:], hidden))[0]
        return {key: self.tables[key][best].as_py() for key in self.keys}

    @cached_property
    def recency(self) -> np.ndarray:
        """For each table, the number of periods later than its own."""
        later = {period: count for count, period in enumerate(reversed(self.periods))}
        return np.array([later[period] for period in self.tables["period"].to_pylist()])

    def file_at(self, out: Path | None, ending: str) -> Path:
        """The file to write: `out` itself, or the default name in the folder `out` or in the current one."""
        return out if out and not out.is_dir() else (out or Path()) / f"{self.file_stem}{ending}"

    def ids(self, keys: Mapping[str, str]) -> np.ndarray:
        """The ids of the tables that have these keys."""
        return self.tables.select(["id", *keys]).filter(matching(keys))["id"].to_numpy()

    def query(self, sql: str) -> pa.Table:
        return self.connection.sql(sql).to_arrow_table()

    def select(self, view: str, ids: Sequence[int] | np.ndarray, columns: str = "*") -> duckdb.DuckDBPyRelation:
        """The rows of these tables, in the order of `ids`."""
        self.connection.register("wanted", pa.table({"id": pa.array(ids, pa.int32()), "place": np.arange(len(ids))}))
        rows = f"SELECT {view}.* FROM {view} JOIN wanted USING (id) ORDER BY place, {_ORDER[view]}"
        return self.connection.sql(f"SELECT {columns} FROM ({rows})")

    def each_table(self, ids: np.ndarray, columns: Sequence[str]) -> Iterator[TableRows]:
        """Yield each table with its rows by age. No other query may run until the last is taken."""
        tables = self.tables.to_pylist()
        batches = self.select("ages", ids, ", ".join(["id", *columns])).to_arrow_reader(10_000)
        rows = chain.from_iterable(zip(*batch.to_pydict().values(), strict=True) for batch in batches)
        for position, of_table in groupby(rows, key=itemgetter(0)):
            yield tables[position], [row[1:] for row in of_table]

    def labelled(self, rows: pa.Table | pa.RecordBatch, columns: Sequence[str]) -> pa.Table:
        """The rows with their `id` replaced by these columns of their table."""
        labels = self.tables.select([name for name in columns if name not in rows.schema.names]).take(rows["id"])
        for name in rows.schema.names[1:]:
            labels = labels.append_column(name, rows[name])
        return labels


def file_name(text: str) -> str:
    """Users' text as one harmless part of a path."""
    return re.sub(r"[^\w-]+", "_", text).lstrip("-")[:40] or "_"


@contextmanager
def open_selection(
    release: Release,
    keys: Mapping[str, str] = {},
    *,
    public: bool = False,
    abridged: bool = False,
    language: Language | None = None,
    control: Control | None = None,
) -> Iterator[ReportSelection]:
    """Open a release for a report, which speaks `language` or else that of the recipe.

    `keys` keeps only the tables of a region, a stratum, a sex or a period. A `control` that is passed from one
    release of a series to the next saves deciding twice on what is public.
    """
    only, control = narrowing(release, keys), control or Control()
    language = language or language_of(release.manifest.recipe.get("language", "en"), recipe_folder(release))
    with TemporaryDirectory(prefix="durrer-selection-") as scratch, connect(Path(scratch)) as connection:
        if public:
            connection.register("decided", control.verdicts(release))
        connection.execute(selection_sql.script(release, only, public, abridged))
        with speaking(language):
            yield ReportSelection(release, only, public, abridged, connection, control)


def recipe_folder(release: Release) -> Path:
    """Where the paths in its recipe start."""
    return Path(release.manifest.folder or ".")

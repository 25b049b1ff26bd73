"""Parses a file's rows into typed columns inside DuckDB. Python parses only the distinct labels."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pyarrow as pa

from ...schemas.sql_text import literal
from ..log import MOST_FAULTS, Log, Unreadable, shown
from ..sql import Database
from ..values.ages import parse_age
from ..values.times import TIME_OF_DAY
from ..values.words import UNKNOWN, is_total
from ..vocabularies.lookup import fold, key
from .binding import Binding
from .selection import Condition, conditions, kept, selected

Parser = Callable[[list[str]], Mapping[str, Sequence[Any]]]
"""From the distinct labels of a column to the values of each that can be read."""

_CODED = {"sex": re.compile(r"\w+: ?(?=\w)|\d+ (?=[^\W\d])"), "age": re.compile(r"[\w-]+: ?(?=\w)")}
"""A code before each label, as in "F:Females"."""
_ZONED = r":\d\d([.,]\d+)? ?([zZ]|UTC|utc|[-+]\d\d(:?\d\d)?)$"


class Rows:
    """Collects typed columns, then gives them as one relation. Rows with a fault are reported and left out."""

    def __init__(self, database: Database, binding: Binding, fields: Iterable[str], others: bool, log: Log) -> None:
        self.database, self.binding, self.log = database, binding, log
        self.columns: dict[str, str] = {"line": "raw.line"}
        """The SQL of each typed column."""
        self.joins: list[str] = []
        self._distinct: dict[str, pa.Table] = {}
        self.conditions: list[str] = []
        self.filtered: list[tuple[str, str]] = []
        """For each filter, its column and a relation of the raw rows that it took out."""
        self.decimal = "."
        filters = self._filters()
        places = {binding.fields[name] for name in fields if name in binding.fields} | set(dict(filters))
        places |= set(binding.others) if others else set()
        self.source = binding.table.load(database, sorted(places) or [0])
        self.types = {name: kind for name, kind, *_ in database.rows(f"DESCRIBE {self.source}")}
        if not database.rows(f"SELECT 1 FROM {self.source} LIMIT 1"):
            raise Unreadable("no-table", "The file has a header but no rows. Download or save it again.")
        self._passed = self.source
        for place, condition in filters:
            self._keep(place, condition)

    def _filters(self) -> list[tuple[int, Condition]]:
        binding, filters = self.binding, []
        places, headings = binding.fields | binding.set_aside, {key(column.name) for column in binding.table.columns}
        for condition in conditions(binding.spec):
            name = condition.column
            ours = name if name in places or name in binding else {"year": "date", "date": "year"}.get(name, name)
            if ours not in binding.constants:
                filters.append((places[ours] if ours in places else binding.place_of(name, "where"), condition))
            elif bool(selected([binding.constants[ours]], condition.wanted, ours, {})) != condition.keeps:
                raise Unreadable("nothing-selected", f"The file's {ours} is not among those that the recipe keeps.")
        for convention in binding.conventions:
            for name, wanted in convention.where.items():
                if key(name) in headings and (place := binding.place_of(name, "where")) not in dict(filters):
                    filters.insert(0, (place, Condition(name, wanted)))
        for place, column in enumerate(binding.table.columns):
            # Drop subtotals that are marked only in a column of notes. Their empty labels would read as unknown.
            if binding.names.field(column.name) == "remark" and (totals := list(filter(is_total, column.sample))):
                filters.append((place, Condition(column.name, [*totals], keeps=False)))
        return filters

    def _keep(self, place: int, condition: Condition) -> None:
        fields = {at: ours for ours, at in (self.binding.fields | self.binding.set_aside).items()}
        column, field = f"c{place}", fields.get(place)
        texts = self._texts(column)
        remaining = kept(texts, condition, field, self.meanings(field or condition.column), self.log)
        if remaining == set(texts):
            return
        self.log.note(f"Rows are chosen by {condition.column}.")
        alias = self.database.store(self._distinct[column].filter(pa.array([text in remaining for text in texts])))
        join = f"SEMI JOIN {alias} ON raw.{column} IS NOT DISTINCT FROM {alias}.cell"
        self.filtered.append(
            (condition.column, f"(SELECT raw.* FROM {self._passed} raw {join.replace('SEMI', 'ANTI', 1)})")
        )
        self._passed = f"(SELECT raw.* FROM {self._passed} raw {join})"
        if field == "age" and all(parse_age(text) for text in set(texts) - remaining):
            # Filter after parsing the ages, or the last age kept could be taken for the open class.
            self.joins.append(join)
        else:
            self.source = self.database.view(f"SELECT raw.* FROM {self.source} raw {join}")
            self._distinct.clear()

    def meanings(self, name: str) -> dict[str, str]:
        """The recipe's `labels` for one column, under our name or the file's."""
        known = (key(name), key(self.binding.heading(name)))
        stated = (labels for column, labels in self.binding.spec.labels.items() if key(column) in known)
        return {fold(label): str(meaning) for labels in stated for label, meaning in labels.items()}

    def cell(self, name: str | int) -> str:
        """The SQL of a column as the file has it, by our name or by its place."""
        if name in self.binding.constants:
            return literal(self.binding.constants[str(name)])
        place = name if isinstance(name, int) else self.binding.fields[name]
        if name == "age" and "age_to" in self.binding.fields:
            # Join both ends into one label, so that `parse_ages` decides whether the end is included.
            ends = (f"c{place}", f"c{self.binding.fields['age_to']}")
            first, last = (
                rf"regexp_replace(trim(coalesce({end}::VARCHAR, '')), '\.0$|^(?i:na|nan|inf|\.|\+)$', '')"
                for end in ends
            )
            return rf"CASE WHEN regexp_full_match({first}, '\d+') THEN {first} || '-' || {last} ELSE {first} END"
        if any(":" in text for text in self.binding.table.columns[place].sample) and str(name).startswith("date"):
            text = f"c{place}::VARCHAR"
            day = f"regexp_replace({text}, {literal(TIME_OF_DAY)}, '')"
            if not self.binding.spec.time_zone:
                return day
            # DuckDB wants the seconds before a zone. What it cannot read is reported as it stands.
            stamp = rf"regexp_replace({text}, '([ T]\d\d?:\d\d) ?([-+Z])', '\1:00\2')"
            local = f"coalesce(TRY_CAST({stamp} AS TIMESTAMPTZ)::DATE::VARCHAR, {text} || ' (with its zone)')"
            return f"CASE WHEN regexp_matches({text}, {literal(_ZONED)}) THEN {local} ELSE {day} END"
        return f"c{place}"

    def _texts(self, cell: str) -> list[str]:
        if cell not in self._distinct:
            source = "" if cell.startswith("'") else f"FROM {self.source}"
            text = "cell::VARCHAR"
            if self.types.get(cell, "").startswith(("DOUBLE", "DECIMAL")):
                text = rf"CASE WHEN NOT isnan(cell) THEN regexp_replace({text}, '\.0+$', '') END"
            distinct = f"SELECT DISTINCT {cell} AS cell {source}"
            query = f"SELECT cell, coalesce({text}, '') AS text FROM ({distinct}) ORDER BY text"
            self._distinct[cell] = self.database.arrow(query)
        return [text.replace("\0", "").strip() for text in self._distinct[cell]["text"].to_pylist()]

    def texts(self, name: str | int) -> list[str]:
        """The distinct labels of a column, after the recipe's `labels`. An empty cell is ""."""
        meanings = self.meanings(name if isinstance(name, str) else self.binding.table.columns[name].name)
        texts = self._texts(self.cell(name))
        if name == "region" and self.log.role.startswith("deaths") and any(texts):
            meanings = {"": UNKNOWN} | meanings
        if name in _CODED and not meanings and all(_CODED[name].match(text) for text in texts):
            return [_CODED[name].sub("", text) for text in texts]
        return [meanings.get(fold(text), text) for text in texts] if meanings else texts

    def label(
        self, name: str | int, outputs: Mapping[str, pa.DataType], parse: Parser, fault: Callable[[str], str] = str
    ) -> list[Sequence[Any]]:
        """Add the columns `outputs`, parsed from one of the file's, and return their distinct values.

        `fault` finishes the sentence "The age "abc" …" for a label that `parse` does not know.
        """
        cell, texts = self.cell(name), self.texts(name)
        parsed = parse(list(dict.fromkeys(texts)))
        if name in ("age", "age_reached") and "age_width" not in self.binding:
            self.log.bare_ages |= {age.age or 0 for text in texts if (age := parse_age(text)) and age.form == "bare"}
        known = pa.array([text in parsed for text in texts], pa.bool_())
        values = [parsed[text] for text in texts if text in parsed]
        mapping = self._distinct[cell].select(["cell"]).filter(known)
        for place, (output, kind) in enumerate(outputs.items()):
            mapping = mapping.append_column(output, pa.array([value[place] for value in values], kind))
        if len(values) < len(texts):
            what = str(name).replace("_", " ")
            wrong = self._distinct[cell].filter(pa.array([text not in parsed for text in texts]))
            code = "unreadable-date" if what.startswith("date") else f"unreadable-{what.replace(' ', '-')}"
            self.report(code, cell, wrong, lambda text: f"The {what} {shown(text)} {fault(text)}")
        alias = self.database.store(mapping)
        self.joins.append(f"JOIN {alias} ON {cell} IS NOT DISTINCT FROM {alias}.cell")
        self.columns |= {output: f"{alias}.{output}" for output in outputs}
        return values

    def report(self, code: str, cell: str, wrong: pa.Table, message: Callable[[str], str]) -> None:
        rows = f"""
            SELECT DISTINCT line, text FROM {self.source}
            JOIN {self.database.store(wrong)} w ON {cell} IS NOT DISTINCT FROM w.cell"""
        found = self.database.rows(f"SELECT *, count(*) OVER () FROM ({rows}) ORDER BY line, text LIMIT {MOST_FAULTS}")
        self.log.rejected.append((code, rows))
        self.log.faults(code, [(line, message(text.strip())) for line, text, _ in found], found[0][2] if found else 0)

    def view(self) -> str:
        """The name of a relation of the typed columns and `line`."""
        columns = ", ".join(f"{sql} AS {name}" for name, sql in self.columns.items())
        conditions = " AND ".join(["true", *self.conditions])
        return self.database.view(f"SELECT {columns} FROM {self.source} raw {' '.join(self.joins)} WHERE {conditions}")

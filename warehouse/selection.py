"""`SERIES[@RELEASE][:key=value,…]`, such as `swiss@2:period=1920-1921,sex=male`: the name of one table."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from ..demography.errors import WarehouseError, suggestion
from ..demography.labels import period_label, year_list
from ..schemas.inputs import TOTAL
from ..schemas.views.columns import views
from ..schemas.views.strata import beside
from .parquet import matching, view_schema, without_strata
from .release import Release
from .store import Warehouse

_TAIL = r"(?:@(?P<number>[0-9]+))?(?::(?P<keys>.*))?"
_PROJECTED = {"life_table": "projected_table", "indicators": "projected_indicators"}


@dataclass(frozen=True)
class Selection:
    series: str
    number: int | None = None
    keys: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class SelectedTable:
    release: Release
    group: tuple[str, ...]
    """The region, then the strata."""
    sex: str
    period_start: int | None
    period_end: int | None
    projected: str | None = None
    """The basis of a projected table: `period` or `cohort`."""

    @property
    def keys(self) -> dict[str, str]:
        """The region, the strata and the sex, by column."""
        return dict(zip(("region", *self.release.by, "sex"), (*self.group, self.sex), strict=True))

    @property
    def period(self) -> str:
        return period_label(self.period_start, self.period_end)

    def rows(self, view: str = "life_table", columns: Sequence[str] | None = None) -> pa.Table:
        """This table's rows; of a view without periods, those of its group and sex."""
        if self.projected:
            return self._projected_rows(view, columns)
        periodic = view in views() and any(column.name == "period_end" for column in views()[view].columns)
        period = {"period_start": self.period_start, "period_end": self.period_end} if periodic else {}
        return self.release.read(view, columns, **self.keys, **period)

    def _projected_rows(self, view: str, columns: Sequence[str] | None) -> pa.Table:
        """In place of `life_table` and `indicators`. What only observed tables have is null, or empty."""
        schema = view_schema(view, self.release.by)
        if view not in _PROJECTED:
            return schema.empty_table().select(columns or schema.names)
        rows = self.release.read(_PROJECTED[view], **self.keys, basis=self.projected, period_start=self.period_start)
        rows = without_strata(rows, self.release.by)
        for absent in (each for each in schema if each.name not in rows.column_names):
            rows = rows.append_column(absent, pa.nulls(len(rows), absent.type))
        return rows.select(columns) if columns else rows

    def __str__(self) -> str:
        keys = {key: value for key, value in self.keys.items() if value != TOTAL or key == "sex"}
        keys |= {self.projected or "period": self.period} if self.period_start is not None else {}
        return f"{self.release.series}@{self.release.number}:{','.join(f'{k}={v}' for k, v in keys.items())}"


def parse(text: str, known_series: Collection[str] = ()) -> Selection:
    """Parse a table's name. A known series may hold `@` or `:`, and a value may hold a comma."""
    text = unicodedata.normalize("NFC", text)
    names = [re.escape(name) for name in sorted(known_series, key=len, reverse=True)]
    match = re.fullmatch(f"(?P<series>{'|'.join([*names, '[^@:]+'])}){_TAIL}", text, flags=re.DOTALL)
    parts = re.split(r",(?=[^,=]+=)", match["keys"]) if match and match["keys"] else []
    if not match or not all("=" in part for part in parts):
        raise WarehouseError(
            f"{text!r} does not name a table. Write SERIES[@RELEASE][:key=value,…], as in swiss@2:period=1920,sex=male."
        )
    keys = {key.strip(): value.strip() for key, _, value in (part.partition("=") for part in parts)}
    if len(keys) < len(parts):
        raise WarehouseError(f"{text!r} gives a key twice. A table has one value of each.")
    return Selection(match["series"], int(match["number"]) if match["number"] else None, keys)


def select_release(warehouse: Warehouse, text: str) -> tuple[Release, Mapping[str, str]]:
    """The release that the text names, and its keys."""
    selection = parse(text, warehouse.series())
    return warehouse.release(selection.series, selection.number), selection.keys


def select_table(warehouse: Warehouse, text: str) -> SelectedTable:
    return find_table(*select_release(warehouse, text))


def find_table(release: Release, keys: Mapping[str, str]) -> SelectedTable:
    """Find the one table with these keys. A key left out means the total or the only value; the period, the latest."""
    columns, (keys, projected) = ("region", *release.by, "sex"), split_projected(release, keys)
    chosen = narrowing(release, keys, [key for key in (*columns, "period") if key not in keys])
    group = tuple(chosen[column] for column in columns[:-1])
    if not projected:
        return SelectedTable(release, group, chosen["sex"], chosen["period_start"], chosen["period_end"])
    year = projected["period_start"]
    table = SelectedTable(release, group, chosen["sex"], year, year, projected["basis"])
    if not len(table.rows("indicators")):
        raise WarehouseError(f"There is no table {table}. The `findings` view says why it was not projected.")
    return table


def split_projected(release: Release, keys: Mapping[str, str]) -> tuple[dict[str, str], dict[str, Any]]:
    """The keys without a `cohort` or a projected `period`; and the `basis` and `period_start` that these stand for."""
    cohort = beside("cohort", release.by)
    if not release.holds("projected_indicators") or not {cohort, "period"} & keys.keys():
        return dict(keys), {}
    basis, key = ("cohort", cohort) if cohort in keys else ("period", "period")
    years = release.read("projected_indicators", ["period_start"], basis=basis)["period_start"].unique().to_pylist()
    year = int(keys[key]) if re.fullmatch(r"[0-9]{1,9}", keys[key]) else 0
    if key == cohort and "period" in keys:
        raise WarehouseError("A table is of a `period` or of a `cohort`. Remove one of the two keys.")
    if year in years:
        return {name: keys[name] for name in keys if name != key}, {"basis": basis, "period_start": year}
    if key == cohort or year > max(years, default=year):
        setting = "cohorts" if key == cohort else "to"
        raise WarehouseError(
            f"There is no table for the {basis} {keys[key]!r} in {release}. Those projected are "
            f"{year_list(years) or 'none'}: [projection] {setting} in the recipe sets them."
        )
    return dict(keys), {}


def narrowing(release: Release, keys: Mapping[str, str], defaulted: Sequence[str] = ()) -> dict[str, Any]:
    """Turn the keys into filters on the stored columns. Of the keys left out, only the `defaulted` get one."""
    columns = ("region", *release.by, "sex")
    known = (*columns, "period")
    if (unknown := next((key for key in keys if key not in known), None)) is not None:
        raise WarehouseError(f"The tables of {release} have no key {unknown!r}. {suggestion(unknown, known)}")
    tables = release.read("indicators", [*columns, "period_start", "period_end"])
    chosen: dict[str, Any] = {}
    for key in (*keys, *defaulted):  # What was asked for narrows the defaults.
        if key == "period":
            spans = set(zip(tables["period_start"].to_pylist(), tables["period_end"].to_pylist(), strict=True))
            chosen["period_start"], chosen["period_end"] = _choose_period(release, keys.get(key), spans)
        else:
            chosen[key] = _choose(release, key, keys.get(key), tables[key].unique().to_pylist())
        tables = tables.filter(matching(chosen))
    return chosen


def _choose(release: Release, column: str, wanted: str | None, values: list[str]) -> str:
    if wanted is None:
        if TOTAL in values or len(values) == 1:
            return TOTAL if TOTAL in values else values[0]
        raise WarehouseError(
            f"Say which {column} of {release}, as in {release.series}:{column}={values[0]}. {suggestion('', values)}"
        )
    if wanted in values:
        return wanted
    if len(alike := [value for value in values if _folded(value) == _folded(wanted)]) == 1:
        return alike[0]
    raise WarehouseError(f"There is no table for {column} {wanted!r} in {release}. {suggestion(wanted, values)}")


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).strip().casefold()


def _choose_period(
    release: Release, wanted: str | None, spans: Collection[tuple[int | None, int | None]]
) -> tuple[int | None, int | None]:
    ordered = sorted(spans, key=lambda span: (span[1] or 0, span[0] or 0))
    if wanted is None:
        return ordered[-1]
    labels = {period_label(*span): span for span in ordered}
    first, _, last = re.sub(r"\s", "", wanted).replace("–", "-").partition("-")
    last = first[: max(len(first) - len(last), 0)] + last  # 1881-88 is 1881-1888, and 1920 is 1920-1920.
    if span := labels.get(first if first == last else f"{first}-{last}"):
        return span
    names = list(labels)
    choices = ", ".join(names if len(names) <= 12 else [*names[:3], "…", *names[-3:]])
    raise WarehouseError(f"There is no table for the period {wanted!r} in {release}. Its periods are {choices}.")

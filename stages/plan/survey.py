"""What the reconciled tables hold, without their counts: sexes, years, dates and age classes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.inputs.roles import POPULATION, STORED_ROLES, Role
from .model import UNDATED_DAY

_SEXES = ("female", "male", "total")


class AgeClass(NamedTuple):
    """One age class of one input."""

    first: int
    width: int | None
    """The width in years; None for an open class."""
    time: Any
    """The years in which it occurs, or the date of one count."""
    triangle: str | None = None


@dataclass(frozen=True)
class Survey:
    groups: tuple[tuple[str, ...], ...]
    levels: tuple[str, ...]
    sexes: dict[Role, tuple[str, ...]]
    classes: dict[Role, list[AgeClass]]
    """The age classes of each input that has ages."""
    spans: dict[Role, list[tuple[int, int]]]
    """The first and last year of each time that an input counts."""
    whole_years: tuple[int, ...]
    dates: tuple[date, ...]
    cohort_dates: tuple[date, ...]
    territory_dates: tuple[date, ...]
    months: dict[Role, dict[int, range]]
    """For each year in which an input has a month on every row, the months from its first to its last."""
    causes: tuple[str, ...]
    deaths: float
    oldest_death: int
    filled: set[str]
    """Which of the optional figures of the deaths, or of a given table, are there."""

    def years(self, role: Role) -> list[int]:
        return sorted({year for first, last in self.spans.get(role, ()) for year in range(first, last + 1)})


def survey(folder: Path, by: Sequence[str]) -> Survey:
    sexes: dict[Role, tuple[str, ...]] = {}
    classes: dict[Role, list[AgeClass]] = {}
    spans: dict[Role, list[tuple[int, int]]] = {}
    months: dict[Role, dict[int, range]] = {}
    for role in STORED_ROLES:
        if role.is_stock or not (path := folder / f"{role}.parquet").exists():
            continue
        found = _distinct(path, ["sex", "year", "years", "month"])
        sexes[role] = _sexes_of(found)
        spans[role] = sorted((year, year + years - 1) for year, years in _rows(found, ["year", "years"]))
        if "month" in found.column_names:
            months[role] = _months(_rows(found, ["year", "month"]))
        if role.has_ages:
            classes[role] = _classes(_distinct(path, ["year", "years", "age", "age_width", "triangle"]))
    cohort_dates, territory_dates = set(), set()
    if (path := folder / "population.parquet").exists():
        found = _distinct(path, ["sex", "date", "old_territory", "age", "age_width", "birth_year"])
        sexes[POPULATION], classes[POPULATION] = _sexes_of(found), []
        for day, old, age, width, born in _rows(found, ["date", "old_territory", "age", "age_width", "birth_year"]):
            day = day or UNDATED_DAY
            if old:
                territory_dates.add(day)
            if age is None and born is not None:
                on_new_year = (day.month, day.day) == (1, 1)
                age = max(day.year - on_new_year - born, 0)
                cohort_dates.update(() if on_new_year else [day])
            if age is not None:
                classes[POPULATION].append(AgeClass(age, width, day))
    causes = folder / "deaths_by_cause.parquet"
    return Survey(
        *_groups(folder, by),
        sexes,
        classes,
        spans,
        tuple(sorted(pq.read_table(folder / "whole_years.parquet")["year"].to_pylist())),
        tuple(sorted({item.time for item in classes.get(POPULATION, ())})),
        tuple(sorted(cohort_dates)),
        tuple(sorted(territory_dates)),
        months,
        tuple(sorted(_distinct(causes, ["cause"])["cause"].to_pylist())) if causes.exists() else (),
        *_deaths_and_filled(folder),
    )


def _classes(found: pa.Table) -> list[AgeClass]:
    keys = [name for name in ("years", "age", "age_width", "triangle") if name in found.column_names]
    listed = found.group_by(keys).aggregate([("year", "distinct")])
    years: dict[tuple[Any, ...], set[int]] = {}
    for firsts, count, *kind in zip(*(listed[name].to_pylist() for name in ("year_distinct", *keys)), strict=True):
        years.setdefault(tuple(kind), set()).update(first + step for step in range(count) for first in firsts)
    return [
        AgeClass(age, width, frozenset(held), *rest) for (age, width, *rest), held in years.items() if age is not None
    ]


def _groups(folder: Path, by: Sequence[str]) -> tuple[tuple[tuple[str, ...], ...], tuple[str, ...]]:
    table = pq.read_table(folder / "groups.parquet")
    labels = zip(*(table[name].to_pylist() for name in ("region", *by)), strict=True)
    return tuple(labels), tuple(table["level"].to_pylist())


def _chunks(path: Path, columns: Sequence[str]) -> Iterable[pa.Table]:
    with pq.ParquetFile(path) as file:
        present = [name for name in columns if name in file.schema_arrow.names]
        yield file.schema_arrow.empty_table().select(present)
        for batch in file.iter_batches(batch_size=1 << 20, columns=present):
            yield pa.Table.from_batches([batch])


def _distinct(path: Path, columns: Sequence[str]) -> pa.Table:
    table = pa.concat_tables(
        chunk.group_by(chunk.column_names, use_threads=False).aggregate([]) for chunk in _chunks(path, columns)
    )
    return table.group_by(table.column_names, use_threads=False).aggregate([])


def _rows(table: pa.Table, columns: Sequence[str]) -> list[tuple[Any, ...]]:
    present = [name for name in columns if name in table.column_names]
    distinct = table.group_by(present, use_threads=False).aggregate([])
    return list(zip(*(distinct[name].to_pylist() for name in present), strict=True))


def _sexes_of(table: pa.Table) -> tuple[str, ...]:
    found = table["sex"].unique().to_pylist()
    return tuple(sex for sex in _SEXES if sex in found)


def _months(rows: list[tuple[Any, ...]]) -> dict[int, range]:
    by_year: dict[int, list[Any]] = {}
    for year, month in rows:
        by_year.setdefault(year, []).append(month)
    return {year: range(min(months), max(months) + 1) for year, months in by_year.items() if None not in months}


def _deaths_and_filled(folder: Path) -> tuple[float, int, set[str]]:
    deaths, oldest, filled = 0.0, 0, set()
    for path in (folder / "deaths.parquet", folder / "table.parquet"):
        for chunk in _chunks(path, ["age", "deaths", "ax", "deaths_squared"]) if path.exists() else ():
            if "deaths" in chunk.column_names:
                counts = chunk["deaths"].to_numpy()
                deaths += float(counts.sum())
                oldest = max(oldest, int(chunk["age"].fill_null(0).to_numpy()[counts > 0].max(initial=0)))
            filled |= {name for name in chunk.column_names if chunk[name].null_count < chunk.num_rows}
    return deaths, oldest, filled

"""What the reconciled tables hold, without their counts: sexes, years, dates and age classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow.parquet as pq

from ...schemas.inputs.roles import DEATHS, POPULATION, STORED_ROLES, SUMMARY, TABLE, Role
from ...warehouse.parquet import distinct_rows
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

    @property
    def given(self) -> Role | None:
        """The input that gives the tables without any counts."""
        return None if DEATHS in self.spans else next((role for role in (TABLE, SUMMARY) if role in self.spans), None)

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
        cells = distinct_rows(path, ["sex", "year", "years", "month", "age", "age_width", "triangle"])
        found = list(dict.fromkeys(cell[:4] for cell in cells))
        sexes[role] = _sexes_of(found)
        spans[role] = sorted({(year, year + years - 1) for _, year, years, _ in found})
        if "month" in role.cell:
            months[role] = _months(found)
        if role.has_ages:
            classes[role] = _classes(cells)
    cohort_dates, territory_dates = set(), set()
    if (path := folder / "population.parquet").exists():
        found = distinct_rows(path, ["sex", "date", "old_territory", "age", "age_width", "birth_year"])
        sexes[POPULATION], classes[POPULATION] = _sexes_of(found), []
        for day, old, age, width, born in dict.fromkeys(row[1:] for row in found):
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
    groups = pq.read_table(folder / "groups.parquet").to_pylist()
    return Survey(
        tuple(tuple(group[name] for name in ("region", *by)) for group in groups),
        tuple(group["level"] for group in groups),
        sexes,
        classes,
        spans,
        tuple(sorted(pq.read_table(folder / "whole_years.parquet")["year"].to_pylist())),
        tuple(sorted({item.time for item in classes.get(POPULATION, ())})),
        tuple(sorted(cohort_dates)),
        tuple(sorted(territory_dates)),
        months,
        tuple(sorted(cause for (cause,) in distinct_rows(causes, ["cause"]))) if causes.exists() else (),
        *_deaths_and_filled(folder),
    )


def _classes(cells: list[tuple[Any, ...]]) -> list[AgeClass]:
    held: dict[tuple[Any, ...], set[int]] = {}
    for _, year, years, _, age, width, triangle in cells:
        if age is not None:
            held.setdefault((age, width, triangle), set()).update(range(year, year + years))
    return [AgeClass(age, width, frozenset(years), triangle) for (age, width, triangle), years in held.items()]


def _sexes_of(rows: list[tuple[Any, ...]]) -> tuple[str, ...]:
    return tuple(sex for sex in _SEXES if any(row[0] == sex for row in rows))


def _months(rows: list[tuple[Any, ...]]) -> dict[int, range]:
    by_year: dict[int, list[Any]] = {}
    for _, year, _, month in rows:
        by_year.setdefault(year, []).append(month)
    return {year: range(min(months), max(months) + 1) for year, months in by_year.items() if None not in months}


def _deaths_and_filled(folder: Path) -> tuple[float, int, set[str]]:
    deaths, oldest, filled = 0.0, 0, set()
    for path in filter(Path.exists, (folder / "deaths.parquet", folder / "table.parquet")):
        with pq.ParquetFile(path) as file:
            for chunk in file.iter_batches(1 << 20, columns=["age", "deaths", "ax", "deaths_squared"]):
                if "deaths" in chunk.column_names:
                    counts = chunk["deaths"].to_numpy(zero_copy_only=False)
                    deaths += float(counts.sum())
                    oldest = max(oldest, int(chunk["age"].fill_null(0).to_numpy()[counts > 0].max(initial=0)))
                filled |= {name for name in chunk.column_names if chunk[name].null_count < chunk.num_rows}
    return deaths, oldest, filled

"""What the files hold, in a few lines: their extent, and totals to set beside the publisher's."""

from collections.abc import Sequence
from pathlib import Path

import pyarrow.dataset as ds

from ...demography.labels import counted, year_list
from ...readers.reading import private_database
from ...readers.sql import Database
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import AREAS, Role
from ..plan.model import Plan
from ..staging.words import listing, number


def contents(role: Role, table: Path, by: Sequence[str]) -> list[str]:
    rows = ds.dataset(table)
    with private_database() as db:
        db.connection.register("cells", rows)
        if role == AREAS:
            ((regions, names),) = db.rows("SELECT count(DISTINCT region), count(alias) FROM cells")
            return [f"{counted(regions, 'region')}, {counted(names, 'other name')}."]
        if not rows.count_rows():
            return ["No rows."]
        return [f"Holds {'; '.join(_extent(db, role, by))}.", *_totals(db, role)]


def _distinct(db: Database, expression: str) -> list:
    return [value for (value,) in db.rows(f"SELECT DISTINCT {expression} FROM cells ORDER BY 1") if value is not None]


def _extent(db: Database, role: Role, by: Sequence[str]) -> list[str]:
    columns = role.cell
    parts = []
    if dates := _distinct(db, "date") if "date" in columns else []:
        parts.append(f"{len(dates)} counts from {dates[0]} to {dates[-1]}" if dates[1:] else f"a count on {dates[0]}")
    if spans := _distinct(db, "CASE WHEN year > 0 THEN [year, years] END") if "year" in columns else []:
        years = year_list({year for first, length in spans for year in range(first, first + length)})
        parts.append(f"{years}{' by month' if 'month' in columns and _distinct(db, 'month') else ''}")
    if ages := _distinct(db, "CASE WHEN age >= 0 THEN [age, age_width] END") if "age" in columns else []:
        last, width = ages[-1]
        single = all(width in (1, None) for _, width in ages)
        top = f"{last}+" if width is None else last + width - 1
        parts.append(f"{'single ages' if single else f'{len(ages)} age classes'} from {ages[0][0]} to {top}")
    elif "birth_year" in columns and (born := _distinct(db, "birth_year")):
        parts.append(f"birth years {born[0]}-{born[-1]}")
    for position, name in enumerate(("region", *by), 1):
        labels = _distinct(db, f"#{position}")
        if len(labels) > 1:
            what = "regions" if name == "region" else f"values of {name}"
            parts.append(f"{len(labels):,} {what} ({listing(labels, 3)})")
        elif labels != [TOTAL]:
            parts.append(f"{name} {labels[0]}")
    if "cause" in columns and (causes := set(_distinct(db, "cause")) - {TOTAL}):
        parts.append(counted(len(causes), "cause"))
    return parts or ["figures without year or age"]


def _totals(db: Database, role: Role) -> list[str]:
    """Lines with the file's totals, overall and for its last year. A population is summed at its last count."""
    if not role.additive:
        given = [name for name in role.figures if db.row(f"SELECT count({name}) FROM cells")[0]]
        return [f"Gives {', '.join(given)} for: {', '.join(_distinct(db, 'sex'))}."]
    rows = "cells"
    if role.has_causes and TOTAL in _distinct(db, "cause"):
        rows = f"(FROM cells WHERE cause = '{TOTAL}')"
    if role.is_stock:
        last = (_distinct(db, "date") or [None])[-1]
        scopes = {f" on {last}" if last else "": f"date = '{last}' AND old_territory IS NOT true" if last else "true"}
    else:
        years = _distinct(db, "year")
        scopes = {" in all": "true"} | ({f" in {years[-1]}": f"year = {years[-1]}"} if len(years) > 1 else {})
    lines = []
    for name in role.main_figures:
        for words, condition in scopes.items():
            query = f"SELECT sex, sum({name}) AS total FROM {rows} WHERE {condition} GROUP BY sex ORDER BY sex"
            if sums := {sex: total for sex, total in db.rows(query) if total is not None}:
                both = sums.pop(TOTAL, sum(sums.values()))
                apart = ", ".join(f"{number(total)} {sex}" for sex, total in sums.items())
                lines.append(f"{name.capitalize()}{words}: {number(both)}{f' ({apart})' if apart else ''}.")
    return lines


def deaths_used(plan: Plan) -> float | None:
    """The deaths of the periods' years in the regions that get tables, each counted once."""
    if not (path := plan.folder / "deaths.parquet").exists() or plan.recipe.basis == "cohort":
        return None
    years = plan.periods.covered
    same_group = " AND ".join(f"a.key{at} = b.key{at}" for at in range(1 + len(plan.recipe.by)))
    keys = ", ".join(f"key{at}" for at in range(1 + len(plan.recipe.by)))
    with private_database() as db:
        db.connection.register("deaths", ds.dataset(path))
        db.connection.register("groups", ds.dataset(plan.folder / "groups.parquet"))
        query = f"""SELECT coalesce(sum(deaths), 0) FROM deaths a({keys}) JOIN groups b({keys}) ON {same_group}
                    WHERE level = 'region' AND year IN {years}"""
        return db.row(query)[0]

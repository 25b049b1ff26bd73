"""Loading the input tables into the staging database, with their working columns."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, MIGRATION, Role
from ...schemas.sql_text import file_literal
from .cause_names import UNKNOWN
from .database import BOTH, FEMALE, MALE, OPEN_END, UNKNOWN_AGE, Group, StagingDatabase
from .times import COUNT_TIME, EVENT_TIME

_COLUMNS = {
    "src": "SMALLINT",
    "line": "BIGINT",
    "part": "INT",
    "g": "INT",
    "sex": "TINYINT",
    "t": "INT",
    "month": "TINYINT",
    "day": "TINYINT",
    "age": "SMALLINT",
    "age_width": "SMALLINT",
    "birth_year": "SMALLINT",
    "triangle": "ENUM ('cohort', 'cohort-age', 'cohort-from-birthday', 'lower', 'upper')",
    "lo": "SMALLINT",
    "hi": "SMALLINT",
    "detail": "SMALLINT",
    "kind": "ENUM ('census', 'estimate')",
    "cause": "VARCHAR",
    "value": "DOUBLE",
    "mark": "VARCHAR",
}
_CLASS = {
    "lo": f"coalesce(2 * age, {UNKNOWN_AGE})",
    "hi": f"CASE WHEN age IS NULL THEN {UNKNOWN_AGE + 1} ELSE coalesce(2 * (age + age_width), {OPEN_END}) END",
}


@dataclass(frozen=True)
class Label:
    """A group as one input table spells it, with the working columns that its rows get."""

    spelt: Group
    part: int
    g: int


def extras(db: StagingDatabase, role: Role) -> list[str]:
    """The figures that a role's table keeps beside `value`. Rows pass between both tables of deaths."""
    if not role.additive:
        return list(role.figures)
    owner = DEATHS if role.has_causes else role
    return [name for name in owner.figures if name not in owner.main_figures] + [*role.of_lives] * db.has_lives


def create_table(db: StagingDatabase, role: Role) -> None:
    columns = _COLUMNS | dict.fromkeys(extras(db, role), "DOUBLE")
    db.execute(f'CREATE TABLE "{role}" ({", ".join(f"{name} {kind}" for name, kind in columns.items())})')
    db.roles.append(role)


def load(db: StagingDatabase, src: int, labels: list[Label]) -> None:
    """Add an input table to its role's table. Rejected rows and those of unlisted groups are left out."""

    table = db.tables[src]
    role = table.role
    if role not in db.roles:
        create_table(db, role)
    broken = table.rejected
    db.lookup("broken", position=(broken, pa.int64()))
    keys = [f"key{position}" for position in range(1 + len(db.recipe.by))]
    db.lookup(
        "labels",
        part=([label.part for label in labels], pa.int32()),
        g=([label.g for label in labels], pa.int32()),
        **{key: ([label.spelt[at] for label in labels], pa.string()) for at, key in enumerate(keys)},
    )
    # The group columns are renamed by position, so that the names of users' strata never enter the SQL.
    db.execute(
        f"CREATE OR REPLACE TEMP VIEW reading AS FROM read_parquet({file_literal(table.path)}, "
        f"file_row_number = true, hive_partitioning = false) AS file({', '.join(keys)})"
    )
    rows = f"(FROM reading JOIN labels USING ({', '.join(keys)}))"
    if len(broken):
        rows = f"(FROM {rows} ANTI JOIN broken ON file_row_number = position)"
    shared = {"src": str(src), "line": "line", "part": "part", "g": "g", "mark": "mark"}
    shared["sex"] = f"CASE sex WHEN 'female' THEN {FEMALE} WHEN 'male' THEN {MALE} ELSE {BOTH} END"
    rows, cells = _cells(db, role, rows)
    given = pq.read_schema(table.path).names[len(keys) :]
    for figures, condition in _figures(db, role):
        columns = shared | cells | figures | {name: name for name in extras(db, role) if name in given}
        select = ", ".join(columns.values())
        db.execute(f'INSERT INTO "{role}" ({", ".join(columns)}) SELECT {select} FROM {rows} WHERE {condition}')
    if table.from_persons or table.source.spec.overlap == "add":
        db.summed.add(role)


def _cells(db: StagingDatabase, role: Role, rows: str) -> tuple[str, dict[str, str]]:
    """The rows to read, and the working columns that place them in time and age."""
    if role.is_stock:
        return rows, _count_cells()
    if role.has_triangles:
        return _event_cells(db, role, rows)
    if role.has_ages:
        return rows, {"t": EVENT_TIME, "age": "age", "age_width": "age_width", **_CLASS}
    return rows, {"t": EVENT_TIME, "month": "month" if "month" in role.cell else "NULL", "lo": "0", "hi": str(OPEN_END)}


def _count_cells() -> dict[str, str]:
    # Place a birth cohort at its age at the end of the year; for a count of 1 January, of the year before.
    by_cohort = "age IS NULL AND birth_year IS NOT NULL"
    age = "greatest(year(date - 1) - birth_year, 0)"
    return {
        "t": COUNT_TIME,
        **{name: name for name in ("kind", "age", "age_width", "birth_year")},
        "lo": f"CASE WHEN {by_cohort} THEN 2 * {age} ELSE {_CLASS['lo']} END",
        "hi": f"CASE WHEN {by_cohort} THEN coalesce(2 * ({age} + age_width), {OPEN_END}) ELSE {_CLASS['hi']} END",
        "detail": "CASE WHEN age IS NOT NULL OR birth_year > year(date - 1) THEN birth_year END",
    }


def _event_cells(db: StagingDatabase, role: Role, rows: str) -> tuple[str, dict[str, str]]:
    """The rows and working columns of events. A birth year becomes a triangle, except in wider classes."""
    wide = "age IS NOT NULL AND age_width IS DISTINCT FROM 1"
    split = f"{wide} AND (triangle = 'lower' OR triangle IS NULL AND birth_year IS NOT NULL)"
    unplaced = "triangle IS NULL AND birth_year IS NOT NULL AND age IS NOT NULL AND (years > 1 OR year = 0)"
    no_age = "age IS NULL AND birth_year IS NULL AND triangle IS NOT NULL"
    has = db.rows(
        f"SELECT bool_or({split}) AS split, bool_or({unplaced} OR {no_age}) AS other, "
        "bool_or(age IS NOT NULL) AS ages FROM reading"
    )[0]
    if has.split or has.other:
        db.summed.add(role)
    # "upper" on an open class stands, unless the file divides its classes into lower and upper triangles.
    whole = f"{wide} AND coalesce(triangle, '') NOT LIKE 'cohort%'" if has.split else "false"
    rows = f"""(
        SELECT * REPLACE (
            CASE WHEN {whole} OR {unplaced} OR {no_age} THEN NULL
                 WHEN age IS NULL AND birth_year IS NOT NULL THEN 'cohort'
                 ELSE coalesce(triangle, CASE year - age - birth_year WHEN 0 THEN 'lower' WHEN 1 THEN 'upper' END)
            END AS triangle,
            coalesce(age, year - birth_year) AS age,
            -- One cohort at one age runs into the next year by its nature, whether or not the file says so.
            CASE WHEN triangle = 'cohort-age' AND years = 2 THEN 1 ELSE years END AS years),
            CASE WHEN {whole} OR {unplaced} OR {no_age} THEN coalesce(birth_year, (triangle = 'upper')::INT)
                 WHEN age IS NULL AND birth_year IS NOT NULL AND {bool(has.ages)} THEN birth_year
            END AS detail
        FROM {rows})"""
    return rows, {
        "t": EVENT_TIME,
        **{name: name for name in ("month", "day", "age", "age_width", "triangle", "detail")},
        "lo": f"CASE triangle WHEN 'upper' THEN 2 * age + 1 WHEN 'cohort' THEN greatest(2 * age - 1, 0) "
        f"ELSE {_CLASS['lo']} END",
        "hi": f"{_CLASS['hi']} - (age_width IS NOT NULL AND coalesce(triangle <> 'upper', false))::INT",
    }


def _figures(db: StagingDatabase, role: Role) -> list[tuple[dict[str, str], str]]:
    """SQL for the `value` and `cause` of the rows that one input row gives, each with its condition."""
    if not role.additive:
        return [({"value": f"coalesce({', '.join(role.main_figures)})"}, "true")]
    if role == MIGRATION:
        sides = [side for side in role.figures if db.value(f"SELECT count({side}) FROM reading")]
        neither = "immigrants IS NULL AND emigrants IS NULL"
        return [
            ({"value": side, "cause": f"'{side}'"}, f"{side} IS NOT NULL OR mark IS NOT NULL OR {neither}")
            for side in sides or role.figures
        ]
    figures = {"value": role.main_figures[0]}
    if role.has_causes and db.value(f"SELECT bool_or(trim(cause) NOT IN ('', '{TOTAL}')) FROM reading"):
        figures["cause"] = f"coalesce(nullif(trim(cause), ''), '{UNKNOWN}')"
    elif role.has_causes:
        figures["cause"] = f"CASE WHEN cause = '{TOTAL}' THEN cause END"
    return [(figures, "true")]

"""From the readings to the bench's tables, with their working columns."""

import pyarrow as pa

from ...schemas.inputs import CELLS, FINISHED_ROLES, TOTAL, VALUES, Role
from ...schemas.sql_text import file_literal
from ..handover import Ingested
from .bench import BOTH, FEMALE, MALE, OPEN_END, UNKNOWN_AGE, Bench
from .cause_names import UNKNOWN
from .labels import Label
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
    "triangle": "ENUM ('cohort', 'cohort-age', 'lower', 'upper')",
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


def extras(role: Role) -> list[str]:
    """The figures that a role's table keeps beside `value`."""
    return (
        list(VALUES[role]) if role in FINISHED_ROLES else ["ax", "deaths_squared"] if role.startswith("deaths") else []
    )


def create_table(bench: Bench, role: Role) -> None:
    columns = _COLUMNS | dict.fromkeys(extras(role), "DOUBLE")
    bench.run(f'CREATE TABLE "{role}" ({", ".join(f"{name} {kind}" for name, kind in columns.items())})')
    bench.roles.append(role)


def load(bench: Bench, src: int, labels: list[Label]) -> None:
    """Add a reading to its role's table, but for the rows that break a rule or belong to no group that counts."""
    from .rows import check_rows  # See `running.preloading`.

    reading = bench.readings[src]
    role = reading.role
    if role not in bench.roles:
        create_table(bench, role)
    broken = check_rows(bench, src)
    bench.lookup("broken", position=(broken, pa.int64()))
    keys = [f"key{position}" for position in range(1 + len(bench.recipe.by))]
    bench.lookup(
        "labels",
        part=([label.part for label in labels], pa.int32()),
        g=([label.g for label in labels], pa.int32()),
        **{key: ([label.spelt[at] for label in labels], pa.string()) for at, key in enumerate(keys)},
    )
    # The group columns are renamed by position, so that the names of users' strata never enter the SQL.
    bench.run(
        f"CREATE OR REPLACE TEMP VIEW reading AS FROM read_parquet({file_literal(reading.table)}, "
        f"file_row_number = true, hive_partitioning = false) AS file({', '.join(keys)})"
    )
    rows = f"(FROM reading JOIN labels USING ({', '.join(keys)}))"
    if len(broken):
        rows = f"(FROM {rows} ANTI JOIN broken ON file_row_number = position)"
    shared = {"src": str(src), "line": "line", "part": "part", "g": "g", "mark": "mark"}
    shared["sex"] = f"CASE sex WHEN 'female' THEN {FEMALE} WHEN 'male' THEN {MALE} ELSE {BOTH} END"
    rows, cells = _cells(bench, role, rows)
    for figures, condition in _figures(bench, role):
        columns = shared | cells | figures | {name: name for name in extras(role) if name in VALUES[role]}
        select = ", ".join(columns.values())
        bench.run(f'INSERT INTO "{role}" ({", ".join(columns)}) SELECT {select} FROM {rows} WHERE {condition}')
    if reading.from_persons or reading.overlap == "add":
        bench.summed.add(role)


def note_unread(bench: Bench, ingested: Ingested) -> None:
    """A role with a file that could not be read is compared with no other: all it lacks would follow from that."""
    faulty = {finding.file for finding in ingested.findings if finding.severity == "error"}
    read = {(reading.source.role, reading.source.name) for reading in ingested.readings}
    unread: set[Role] = {source.role for source in ingested.sources if (source.role, source.name) not in read}
    unread |= set(bench.recipe.inputs) - {role for role, _ in read}
    bench.spoilt |= {reading.role for reading in ingested.readings if reading.source.name in faulty}
    if faulty:
        bench.spoilt |= unread
        if "members" in unread:
            bench.spoilt.add("deaths")
    for role in list(bench.roles):
        emptied = role in bench.spoilt and not bench.value(f'SELECT count(*) FROM "{role}"')
        if (faulty and (role in unread or "areas" in unread)) or emptied:
            bench.drop(role)


def _cells(bench: Bench, role: Role, rows: str) -> tuple[str, dict[str, str]]:
    """The rows to read, and the working columns that place them in time and age."""
    if role == "population":
        return rows, _count_cells()
    if "triangle" in CELLS[role]:
        return _event_cells(bench, role, rows)
    if "age" in CELLS[role]:
        return rows, {"t": EVENT_TIME, "age": "age", "age_width": "age_width", **_CLASS}
    return rows, {"t": EVENT_TIME, "month": "month", "lo": "0", "hi": str(OPEN_END)}


def _count_cells() -> dict[str, str]:
    # A cohort is placed at the age that it has at the end of the year which the day before the count belongs to.
    by_cohort = "age IS NULL AND birth_year IS NOT NULL"
    age = "greatest(year(date - 1) - birth_year, 0)"
    return {
        "t": COUNT_TIME,
        **{name: name for name in ("kind", "age", "age_width", "birth_year")},
        "lo": f"CASE WHEN {by_cohort} THEN 2 * {age} ELSE {_CLASS['lo']} END",
        "hi": f"CASE WHEN {by_cohort} THEN coalesce(2 * ({age} + age_width), {OPEN_END}) ELSE {_CLASS['hi']} END",
        "detail": "CASE WHEN age IS NOT NULL OR birth_year > year(date - 1) THEN birth_year END",
    }


def _event_cells(bench: Bench, role: Role, rows: str) -> tuple[str, dict[str, str]]:
    """A birth year becomes a triangle. A class wider than one age has no triangles: its parts are summed."""
    wide = "age IS NOT NULL AND age_width IS DISTINCT FROM 1"
    split = f"{wide} AND (triangle = 'lower' OR triangle IS NULL AND birth_year IS NOT NULL)"
    unplaced = "triangle IS NULL AND birth_year IS NOT NULL AND age IS NOT NULL AND (years > 1 OR year = 0)"
    no_age = "age IS NULL AND birth_year IS NULL AND triangle IS NOT NULL"
    has = bench.rows(
        f"SELECT bool_or({split}) AS split, bool_or({unplaced} OR {no_age}) AS other, "
        "bool_or(age IS NOT NULL) AS ages FROM reading"
    )[0]
    if has.split or has.other:
        bench.summed.add(role)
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


def _figures(bench: Bench, role: Role) -> list[tuple[dict[str, str], str]]:
    """The `value` and `cause` of the rows that one row of the reading gives, each with its condition."""
    if role in FINISHED_ROLES:
        return [({"value": "coalesce(qx, mx, lx, ex)"}, "true")]
    if role == "migration":
        sides = [side for side in VALUES[role] if bench.value(f"SELECT count({side}) FROM reading")]
        neither = "immigrants IS NULL AND emigrants IS NULL"
        return [
            ({"value": side, "cause": f"'{side}'"}, f"{side} IS NOT NULL OR mark IS NOT NULL OR {neither}")
            for side in sides or VALUES[role]
        ]
    figures = {"value": next(iter(VALUES[role]))}
    if "cause" in CELLS[role] and bench.value(f"SELECT bool_or(trim(cause) NOT IN ('', '{TOTAL}')) FROM reading"):
        figures["cause"] = f"coalesce(nullif(trim(cause), ''), '{UNKNOWN}')"
    elif "cause" in CELLS[role]:
        figures["cause"] = f"CASE WHEN cause = '{TOTAL}' THEN cause END"
    return [(figures, "true")]

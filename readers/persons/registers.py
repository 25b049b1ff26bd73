"""Counts individual records of deaths or births into cells, inside DuckDB."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from ...schemas.inputs.fields import OLDEST_AGE
from ...schemas.inputs.roles import Role
from ..columns.binding import Binding
from ..columns.figures import add_figures
from ..columns.filtered import account_for_filters
from ..columns.labelling import add_ages, add_birth_years, add_cause, add_dates, add_groups, add_times, stratum_columns
from ..columns.rows import Rows
from ..counts.cells import Cells
from ..counts.events import part_of_month
from ..log import MOST_FAULTS, Log, Question, Unreadable, shown
from ..sql import EXACT, Database
from ..time_zones import warn_of_idle_zone
from ..vocabularies.lookup import key
from .days import count_by_day, question_days, spread_over_days
from .records import (
    COUNTS,
    REJECTED,
    hashed,
    hashed_id,
    hashed_slice,
    second_date,
    take_out,
    with_uncounted,
)
from .rejects import excuse
from .repeats import (
    count_repeats_once,
    question_alike_rows,
    question_days_of_birth,
    question_days_of_death,
    warn_of_repeats,
)


def is_about_persons(role: Role, binding: Binding) -> bool:
    if role.main_figures not in (("deaths",), ("births",)):
        return False
    if binding.spec.rows:
        return binding.spec.rows == "persons"
    if not role.has_ages:
        return "date_of_birth" in binding
    if "date_of_birth" in binding:
        return "date_of_death" in binding or "date" in binding
    # With a count beside it, a date of death heads a table by day, which may have totals.
    return "date_of_death" in binding and "deaths" not in binding and "value" not in binding


@dataclass(frozen=True)
class Register:
    """The typed rows of a register, before they are counted."""

    rows: Rows
    persons: str
    """The name of their relation."""
    figure: str
    event: str
    """The column that places them in time."""
    keys: dict[str, str]
    """The SQL of each key of their cells."""
    labels: dict[str, set[str]]

    @property
    def has_ids(self) -> bool:
        return "person" in self.rows.columns

    @property
    def day(self) -> str | None:
        """The column of the event's own day, if a row is one person. Registries close, so their dates have gaps."""
        return None if "weight" in self.rows.columns or self.event in ("year", "date_of_registration") else self.event

    @property
    def death(self) -> str | None:
        """The column of the day of death, if there is one."""
        return next((name for name in ("date_of_death", "date") if name in self.rows.columns), None)


def read_register(
    role: Role, database: Database, binding: Binding, cuts: Sequence[datetime.date], log: Log
) -> Register:
    """`cuts` are the dates of the population counts, at which months are divided."""
    (figure,) = role.main_figures
    event = _event_column(figure, binding)
    weight = next((name for name in (figure, "value") if name in binding), None)
    if weight == "value" and "date_of_birth" in binding and key(heading := binding.heading(weight)) != "count":
        raise Unreadable(
            "which-figure",
            f"{shown(heading)} may say how many persons a row stands for, or something else. Add to this input "
            f"columns = {{ {figure} = {shown(heading)} }} or ignore = [{shown(heading)}]",
            questions=[Question(("columns", figure))],
        )
    wanted = ["region", *binding.names.by, "sex", event, "person", weight or ""]
    if figure == "deaths":
        ages = ["date_of_birth"] if "date_of_birth" in binding else ["age", "age_to", "age_width", "birth_year"]
        wanted += [*ages, "cause", "date_of_death"]
    rows = Rows(database, binding, wanted, False, log)
    labels = add_groups(rows)
    dates = [name for name in dict.fromkeys(wanted) if name.startswith("date") and name in binding]
    add_dates(rows, dates, ["date_of_birth"] if figure == "deaths" else [])
    warn_of_idle_zone(binding, log)
    keys = {name: name for name in ("region", *stratum_columns(binding.names.by), "sex")}
    if event == "year":
        add_times(rows, event)
        keys |= {"year": "year", "years": "years", "month": "month"}
    else:
        keys |= {"year": f"year({event})", "years": "1", "month": f"month({event})"}
        keys |= {"day": part_of_month(event, cuts)} if figure == "deaths" else {}
    if figure == "deaths":
        keys |= _age_keys(rows, event)
        if "cause" in binding:
            add_cause(rows)
        keys |= {"cause": "cause"} if "cause" in rows.columns else {}
    if weight:
        add_figures(rows, {"weight": weight})
    account_for_filters(rows, role, [weight] if weight else None)
    log.note("A row is one person." if not weight else f"A row is as many persons as {binding.heading(weight)} says.")
    named = "person" in binding.fields and figure == "deaths"
    if named and not weight:
        rows.columns["person"] = hashed_id(rows)
    persons = rows.view()
    if named and not weight and "date_of_birth" in dates:
        both = ["date_of_birth", second_date(binding)]
        persons = count_repeats_once(rows, persons, both, stratum_columns(binding.names.by), keys["year"])
    elif named:
        warn_of_repeats(rows)
    return Register(rows, persons, figure, event, keys, labels)


def records_of(register: Register) -> str | None:
    """SQL for the `records`, with each one's `day`, `age`, `region` and `sex`. None unless a row is one person."""
    rows, keys = register.rows, register.keys
    if "weight" in rows.columns:
        return None
    has_birth, age = "date_of_birth" in rows.columns, keys.get("age", "0")
    born, died = "date_of_birth" if has_birth else age, register.death or keys["year"]
    person = "person" if register.has_ids else "NULL::UBIGINT"
    # Without a date of birth, the id and the day could agree by chance.
    rest = f"CASE WHEN {'date_of_birth IS NULL' if has_birth else 'true'} THEN hash(lower(region), sex) END"
    records = f"""
        SELECT line, {person} AS person, {hashed(born)} AS born, hash({died}) AS dated,
            CASE WHEN {person} IS NOT NULL THEN hash({person}, {born}, {died}, {rest}) END AS record,
            {"date_of_birth IS NOT NULL" if has_birth else "false"} AS has_birth,
            {hashed_slice(rows.binding)} AS slice, ({keys["year"]})::INT AS year,
            coalesce({keys["month"]}, 0)::INT AS month, {register.day or "NULL::DATE"} AS day, ({age})::INT AS age,
            region, sex, CASE WHEN ({age}) NOT BETWEEN 0 AND {OLDEST_AGE} THEN {REJECTED} ELSE {COUNTS} END AS state
        FROM {register.persons}"""
    return with_uncounted(rows, records)


def count_persons(register: Register, gone: pa.Table | None = None) -> Cells:
    """Deaths or births by cell. `gone` has the `line` and the `reason` of records that other files take out."""
    rows, persons, figure, event, keys = register.rows, register.persons, register.figure, register.event, register.keys
    database, binding, log, weight = rows.database, rows.binding, rows.log, "weight" in rows.columns
    if gone is not None:
        for reason in sorted(gone["reason"].unique().to_pylist()):
            lines = database.view(f"FROM {database.store(gone)} WHERE reason = '{reason}'")
            excuse(database, lines, reason, log)
            persons = take_out(database, persons, lines, keys["year"], reason, log)
    count = f"CASE WHEN count(weight) = count(*) THEN sum(weight::{EXACT}) END" if weight else "count(*)"
    days = f"bit_or(1::BIGINT << day({event}))" if register.day else "0::BIGINT"
    counted = database.table(f"""
        SELECT {", ".join(f"{sql} AS {name}" for name, sql in keys.items())}, ({count})::DOUBLE AS {figure},
            {"min(weight_mark)" if weight else "NULL::VARCHAR"} AS mark, min(line) AS line, {days} AS days
        FROM {persons} GROUP BY ALL
    """)
    if register.day:
        _question_dates(register, persons, counted)
    database.connection.execute(f"ALTER TABLE {counted} DROP COLUMN days")
    cells = Cells(database, counted, list(keys), [figure], log, register.labels)
    if figure == "deaths" and register.death and not weight and not register.has_ids:
        others = [name for name in ("region", *stratum_columns(binding.names.by), "sex", "cause") if name in keys]
        question_alike_rows(rows, persons, register.death, keys["age"], others)
    if "date_of_birth" in rows.columns and figure == "deaths":
        _refuse_impossible_ages(cells, persons, keys["age"], second_date(binding))
    elif figure == "deaths":
        cells.refuse("unreadable-age", "age < 0", "The row is a total or an open class, not a person. Remove it.")
    if event == "year":
        cells.refuse("unreadable-year", "year < 0", "The row is a total, not a person. Remove it.")
    return cells


def _question_dates(register: Register, persons: str, counted: str) -> None:
    """Each question is first put to counts that are quick to get, and to the persons only if these show something."""
    rows, day, figure = register.rows, register.event, register.figure
    database, log, trial = rows.database, rows.log, Log(rows.log.file)
    months = database.table(f"""
        SELECT region, sex, year, month, bit_or(days) AS days, sum({figure}) AS n FROM {counted} GROUP BY ALL""")
    question_days(database, spread_over_days(database, months), figure, trial)
    if trial.findings:
        events = f"(SELECT {day} AS day, region, sex FROM {persons})"
        question_days(database, count_by_day(database, events, months), figure, log)
    if figure != "deaths":
        return

    def dates(name: str) -> str:
        """Without the joins for the other columns, and so with the few rows that do not count."""
        sql = rows.columns[name]
        joins = [join for join in rows.joins if join.startswith(f"JOIN {sql.partition('.')[0]} ")]
        return f"(SELECT {sql} AS day FROM {rows.source} raw {' '.join(joins)})"

    question_days_of_death(database, dates(day), persons, day, log)
    if "date_of_birth" in rows.columns:
        question_days_of_birth(database, dates("date_of_birth"), persons, day, log)


def _event_column(figure: str, binding: Binding) -> str:
    if binding.spec.year_of == "registration":
        if "date_of_registration" not in binding:
            raise binding.lacks(
                'the date of registration, which year_of = "registration" needs', "date_of_registration"
            )
        return "date_of_registration"
    ours = "date_of_birth" if figure == "births" else "date_of_death"
    if event := next((name for name in (ours, "date", "year") if name in binding), None):
        return event
    raise binding.lacks(f"the {ours.replace('_', ' ')}", ours)


def _age_keys(rows: Rows, event: str) -> dict[str, str]:
    binding = rows.binding
    if "date_of_birth" in binding:
        death = second_date(binding)
        if death not in rows.columns:
            raise binding.lacks("the date of death", "date_of_death")
        # Someone born on 29 February has a birthday on 1 March in other years.
        early = f"(month({death}) * 100 + day({death}) < month(date_of_birth) * 100 + day(date_of_birth))"
        keys = {
            "age": f"year({death}) - year(date_of_birth) - {early}::INT",
            "age_width": "CASE WHEN date_of_birth IS NOT NULL THEN 1 END",
        }
        # A death registered in a later year lies in neither triangle of that year.
        return (
            keys
            if event != death
            else keys | {"triangle": f"CASE {early} WHEN true THEN 'upper' WHEN false THEN 'lower' END"}
        )
    if "age" not in binding:
        raise binding.lacks("the date of birth or the age", "date_of_birth")
    add_ages(rows, "age", of_persons=True)
    keys = {"age": "age", "age_width": "age_width"}
    if "birth_year" in binding and event != "date_of_registration":
        add_birth_years(rows)
        keys["birth_year"] = "birth_year"
    return keys


def _refuse_impossible_ages(cells: Cells, persons: str, age: str, death: str) -> None:
    faults = {
        "death-before-birth": ("{} < 0", "The death on {1} is before the birth on {0}. Correct one of the dates."),
        "too-old": (
            f"{{}} > {OLDEST_AGE}",
            f"From {{}} to {{}} is more than {OLDEST_AGE} years. Correct one of the dates.",
        ),
    }
    for code, (condition, message) in faults.items():
        if cells.database.rows(f"SELECT 1 FROM {cells.name} WHERE {condition.format('age')} LIMIT 1"):
            found = cells.database.rows(f"""
                SELECT line, date_of_birth, {death}, count(*) OVER () FROM {persons}
                WHERE {condition.format(f"({age})")} ORDER BY line LIMIT {MOST_FAULTS}
            """)
            cells.log.faults(code, [(line, message.format(born, died)) for line, born, died, _ in found], found[0][3])
            cells.log.rejected.append((code, f"SELECT line FROM {persons} WHERE {condition.format(f'({age})')}"))
            cells.drop(condition.format("age"))

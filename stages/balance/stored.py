"""The stored deaths as the plan sees them, in SQL that shares nothing with the array stages."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa

from ...readers.reading import private_database
from ...readers.sql import Database
from ...schemas.sql_text import file_literal
from ..plan.model import Plan


def first_age(plan: Plan) -> int:
    """Where the tables of a section start."""
    layout, ages = plan.recipe.ages, plan.ages
    if not layout:
        return ages.first
    return (layout.bounds(ages.first, ages.open_from) or ages.bounds)[0] if layout.first is None else layout.first


def group_keys(plan: Plan) -> str:
    """The group's columns are renamed by position, so that the names of users' strata never enter the SQL."""
    return ", ".join(f"key{at}" for at in range(1 + len(plan.recipe.by)))


def rows_of(path: Path, plan: Plan) -> str:
    return f"read_parquet({file_literal(path)}, hive_partitioning = false) AS file({group_keys(plan)})"


@contextmanager
def planned_groups(plan: Plan) -> Iterator[Database]:
    """A database with `groups` (their keys, level, section, first age) and `periods` (section, first, last)."""
    keys, sections = group_keys(plan), list(enumerate(plan.computed))
    groups = [
        (*group, level, number, first_age(section))
        for number, section in sections
        for group, level in zip(section.groups, section.levels, strict=True)
    ]
    periods = [(number, *span) for number, section in sections for span in section.periods.spans]
    with private_database() as db:
        for name, columns, rows in (
            ("groups", [*keys.split(", "), "level", "section", "start"], groups),
            ("periods", ["section", "first", "last"], periods),
        ):
            db.connection.register(name, pa.table(list(map(list, zip(*rows, strict=True))), names=columns))
        yield db


@contextmanager
def planned_deaths(plan: Plan) -> Iterator[Database]:
    """The same with `deaths` by section, group, sex and time.

    Of these, `below` lie below the table. `either` may lie on both sides of its first age.
    """
    keys = group_keys(plan)
    with planned_groups(plan) as db:
        db.connection.execute(f"""
            CREATE TABLE deaths AS
            SELECT {keys}, level, section, sex, year, years, start, fsum(deaths) AS deaths,
                coalesce(fsum(deaths) FILTER (age + age_width <= start), 0) AS below,
                coalesce(fsum(deaths) FILTER (age IS NULL), 0) AS unknown,
                coalesce(fsum(deaths) FILTER (
                    start > 0 AND (age < start AND coalesce(age + age_width > start, true)
                        OR age = start AND triangle = 'cohort')
                ), 0) AS either,
                bool_or(triangle = 'cohort-age') AS spills
            FROM {rows_of(plan.folder / "deaths.parquet", plan)} JOIN groups USING ({keys})
            GROUP BY {keys}, level, section, sex, year, years, start""")
        yield db

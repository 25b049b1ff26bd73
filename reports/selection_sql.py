"""The SQL of a report selection. Each view has the `id` of its table; public views have only public figures."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..analysis.diff.pair import same_keys
from ..demography.table import RADIX
from ..schemas.sql_text import identifier, literal, parquet_file
from ..warehouse.release import Release
from .columns import BY_AGE, BY_CAUSE, HEADLINE, RESIDUAL, Figure

_PERIOD = ["period_start", "period_end"]
HOLDS_OLDER_AGES = "age_width IS NOT NULL AND mx_raw IS NOT NULL AND qx_raw IS NULL"
"""True for the row that holds the counts of the data's open class, in a table extended beyond that class."""


def strata(release: Release) -> list[str]:
    """Internal names for the strata, by position. A user's name for one could clash with another column."""
    return [f"stratum_{position}" for position in range(len(release.by))]


def stored(release: Release, view: str, only: Mapping[str, Any] = {}) -> str:
    """The rows of a view of the release that have these values."""
    names = ", ".join(f"{identifier(old)} AS {new}" for old, new in zip(release.by, strata(release), strict=True))
    equal = [f"{identifier(name)} IS NOT DISTINCT FROM {literal(value)}" for name, value in only.items()]
    source = parquet_file(release.file_with(view, only))
    return f"(SELECT * {f'RENAME ({names})' if names else ''} FROM {source} WHERE {' AND '.join(equal) or 'true'})"


def script(release: Release, only: Mapping[str, Any], public: bool, abridged: bool, unit: float | None) -> str:
    """The SQL that creates a selection's views. `unit` is the most that a death counts for, if weighted."""
    group = ["region", *strata(release), "sex"]
    least = release.manifest.recipe["disclosure"]["min_deaths"] * (unit or 1)

    def with_id(view: str) -> str:
        return f"SELECT b.id, a.* FROM {stored(release, view, only)} a JOIN chosen b ON {same_keys(group + _PERIOD)}"

    statements = [
        f"""CREATE TABLE chosen AS
            SELECT (row_number() OVER (ORDER BY {", ".join(group)}, period_end, period_start) - 1)::INT AS id, *
            FROM {stored(release, "indicators", only)}""",
        f"CREATE VIEW complete AS {with_id('life_table')}",
        f"CREATE TABLE withheld AS {_withheld(least) if public else 'SELECT id FROM chosen WHERE false'}",
        "CREATE TABLE first_rows AS SELECT id, age AS first_age, ex AS e, ex_lower AS e_lower, ex_upper AS e_upper "
        "FROM complete WHERE age = (SELECT min(age) FROM complete)",
        f"CREATE TABLE tables AS {_tables(group, public)}",
        f"CREATE VIEW by_age AS FROM {_abridged() if abridged else 'complete'}",
        f"CREATE VIEW ages AS {_ages(public, unit is None)}",
    ]
    if release.holds("cause_table"):
        statements.append(f"CREATE VIEW causes AS {_causes(with_id('cause_table'), public, least)}")
    if release.holds("migration") and not public:
        statements.append(f"CREATE VIEW migration AS {_migration(stored(release, 'migration'), group)}")
    return ";\n".join(statements)


def _shown(figures: Sequence[Figure], public: bool) -> str:
    """The select list of the figures. Public ones are rounded, as a raw rate's digits would reveal its counts."""
    if public:
        return ", ".join(f"round({each.name}, {each.decimals}) AS {each.name}" for each in figures if each.public)
    return ", ".join(each.name for each in figures)


def _withheld(least: float) -> str:
    """SQL for the ids to withhold: too few deaths, and not graduated or with a death in a row left raw."""
    return f"""SELECT id FROM complete GROUP BY id
               HAVING round(fsum(deaths), 6) < {least}
                  AND (NOT bool_or(origin = 'graduated') OR bool_or(origin = 'observed' AND deaths > 0))"""


def _tables(group: list[str], public: bool) -> str:
    return f"""SELECT id, {", ".join(group)}, basis, period_start, period_end, level, provisional, suppressed,
                      id IN (FROM withheld) AS withheld, first_age, figures.* EXCLUDE (id)
               FROM chosen LEFT JOIN first_rows USING (id) LEFT JOIN (
                   SELECT id, {_shown(HEADLINE, public)}
                   FROM (SELECT *, 1000 * q0 AS q0_per_mille FROM chosen LEFT JOIN first_rows USING (id))
                   WHERE id NOT IN (FROM withheld)
               ) figures USING (id) ORDER BY id"""


def _ages(public: bool, counted: bool) -> str:
    if public:
        limits = ", ".join(f"CASE WHEN age = first_age THEN {name} END AS {name}" for name in ("ex_lower", "ex_upper"))
        return f"""SELECT id, age, age_width, origin, {_shown(BY_AGE, public)}
                   FROM (SELECT * REPLACE ({limits}) FROM by_age LEFT JOIN first_rows USING (id))
                   WHERE id NOT IN (FROM withheld)"""
    # The estimator's own number at risk is deaths / raw rate, which need not be the exposure.
    expected = "mx * CASE WHEN mx_raw > 0 AND deaths > 0 THEN deaths / mx_raw ELSE exposure END"
    comparable = f"{counted} AND origin <> 'observed' AND mx_raw IS NOT NULL AND NOT ({HOLDS_OLDER_AGES})"
    return f"""SELECT id, age, age_width, origin, {_shown(BY_AGE, public)},
                      CASE WHEN {comparable} AND {expected} > 0
                           THEN (deaths - {expected}) / sqrt({expected}) END AS {RESIDUAL.name}
               FROM by_age"""


def _abridged() -> str:
    """SQL that abridges to 0, 1-4, 5-9, …, as `ages = "abridged"` does. A class of one row stays as it is."""

    def total(name: str) -> str:
        return f"sum({name} ORDER BY age)"

    def first(name: str) -> str:
        return f"first({name} ORDER BY age)"

    closed = "count(age_width) = count(*)"
    width, dying, lived = f"CASE WHEN {closed} THEN sum(age_width)::INT END", total("dx"), total("person_years")
    raw_survival = "CASE WHEN count(qx_raw) = count(*) THEN product(1 - qx_raw ORDER BY age) END"
    merged = {
        **{name: total(name) for name in ("deaths", "exposure", "dx", "person_years")},
        **{name: first(name) for name in ("lx", "person_years_above", "ex", "ex_lower", "ex_upper")},
        **dict.fromkeys(("qx_lower", "qx_upper"), "NULL"),
        "mx_raw": f"{total('deaths')} / nullif({total('coalesce(deaths / nullif(mx_raw, 0), exposure)')}, 0)",
        "qx_raw": f"CASE WHEN {closed} THEN 1 - {raw_survival} WHEN count(mx_raw) > 0 THEN 1 END",
        "qx": f"CASE WHEN {dying} >= {first('lx')} THEN 1 ELSE {dying} / {first('lx')} END",
        "mx": f"{dying} / nullif({lived}, 0)",
        "ax": f"""CASE WHEN NOT {closed} THEN {first("ex")} WHEN {dying} = 0 THEN sum(age_width) / 2
                       ELSE ({lived} - sum(age_width) * ({first("lx")} - {dying})) / {dying} END""",
    }
    figures = ", ".join(f"CASE WHEN count(*) = 1 THEN first({n}) ELSE {sql} END AS {n}" for n, sql in merged.items())
    origin = "CASE WHEN bool_or(origin = 'extrapolated') THEN 'extrapolated' ELSE min(origin) END"
    return f"""(SELECT id, min(age) AS age, {width} AS age_width, {origin} AS origin, {figures}
                FROM complete GROUP BY id, CASE WHEN age < 5 THEN least(age, 1) ELSE age // 5 * 5 END)"""


def _causes(rows: str, public: bool, least: float) -> str:
    """SQL for each cause's share and gain. In an unclosed table the share is of exits within its ages."""
    share = f"coalesce(first(eventual_share ORDER BY age), sum(dx ORDER BY age) / {RADIX}) AS eventual_share"
    enough = f"HAVING round(fsum(deaths), 6) >= {least}" if public else ""
    return f"""SELECT id, cause, {_shown(BY_CAUSE, public)}
               FROM (SELECT id, cause, {share}, first(ex_gain ORDER BY age) AS ex_gain
                     FROM ({rows}) GROUP BY id, cause {enough})
               WHERE id NOT IN (FROM withheld)"""


def _migration(rows: str, group: list[str]) -> str:
    """SQL for each table's migration surplus by cohort, over the census intervals that its period touches."""
    return f"""SELECT id, birth_year, min(interval_start) AS interval_start, max(interval_end) AS interval_end,
                      sum(surplus ORDER BY interval_start) AS surplus
               FROM {rows} a JOIN chosen b ON {same_keys(group)}
                   AND a.interval_start <= b.period_end AND b.period_start <= a.interval_end
               WHERE basis = 'period' GROUP BY id, birth_year"""

"""The SQL of a report selection. Each view has the `id` of its table; public views have only public figures."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..analysis.diff.pair import same_keys
from ..demography.table import RADIX
from ..warehouse.release import Release
from . import completeness_sql
from .columns import BY_AGE, BY_CAUSE, RESIDUAL, Figure
from .disclosure.rules import FEW_CLASSES, TRACE, Rules
from .headline_sql import headline
from .release_sql import EXPECTED, HOLDS_OLDER_AGES, stored, strata, table_keys
from .topics.catalogue import TOPICS

_SHOWN_BY_AGE = "id IN (SELECT id FROM verdicts WHERE mark ISNULL)"


def script(release: Release, only: Mapping[str, Any], public: bool, abridged: bool) -> str:
    """The SQL that creates a selection's views. If it is public, the table `decided` holds `Control.verdicts`."""
    group, keys = ["region", *strata(release), "sex"], table_keys(release)

    def with_id(rows: str) -> str:
        return f"SELECT b.id, a.* FROM {rows} a JOIN chosen b ON {same_keys(keys)}"

    all_shown = """SELECT id, NULL::TEXT AS mark, 2 AS decimals, false AS hides_e, false AS hides_e65, false AS covered
                   FROM chosen"""
    order = ", ".join(f"{_natural(key)}, {key}" for key in group[:-1])
    statements = [
        f"""CREATE TABLE chosen AS
            SELECT (row_number() OVER (ORDER BY {order}, sex, period_end, period_start) - 1)::INT AS id, *
            FROM {stored(release, "indicators", only)}""",
        f"CREATE VIEW complete AS {with_id(stored(release, 'life_table', only))}",
        f"CREATE TABLE verdicts AS {with_id('decided') if public else all_shown}",
        f"CREATE TABLE tables AS {headline(release, public)}",
        f"CREATE VIEW by_age AS FROM {_abridged() if abridged else 'complete'}",
        f"CREATE VIEW ages AS {_ages(public, not release.by_amounts)}",
        f"CREATE VIEW listed_ages AS FROM ages {_headline_ages() * public}",
    ]
    if release.holds("cause_table"):
        rows = with_id(stored(release, "cause_table", only))
        statements.append(f"CREATE TABLE causes AS {_causes(rows, Rules.of(release) if public else None)}")
    if release.holds("migration") and not public:
        statements.append(f"CREATE VIEW migration AS {_migration(stored(release, 'migration'), group)}")
    statements += completeness_sql.statements(release, public)
    of_topics = filter(None, (topic.statement(release, public) for topic in TOPICS.values()))
    return ";\n".join([*statements, *_latest(group, public), *of_topics])


def _natural(label: str) -> str:
    """A key that sorts decile 2 before decile 10."""
    padded = f"regexp_replace({label}, '(\\d+)', '{'0' * 12}\\1', 'g')"
    return f"regexp_replace({padded}, '0*(\\d{{12}})', '\\1', 'g')"


def _latest(group: list[str], public: bool) -> list[str]:
    """`latest` is each group and sex's last table, and says if the public has all its tables by age.

    `latest_of` leads to it from each of the others.
    """
    keys = ", ".join(group)
    shown = "bool_and(mark ISNULL AND (by_age OR NOT covered))" if public else "true"
    return [
        f"""CREATE VIEW latest AS
            FROM (SELECT {keys}, max(id) AS id FROM chosen GROUP BY ALL)
            JOIN (SELECT id, decimals, hides_e, hides_e65 FROM verdicts) USING (id)
            JOIN (SELECT {keys}, {shown} AS all_shown FROM {"decided" if public else "chosen"} GROUP BY {keys})
            USING ({keys})""",
        f"""CREATE VIEW latest_of AS
            SELECT a.id, b.id AS latest_id, all_shown FROM chosen a JOIN latest b USING ({keys})""",
    ]


def _shown(figures: Sequence[Figure], public: bool) -> str:
    """The select list of the figures. Public ones are rounded, as a raw rate's digits would reveal its counts."""
    if public:
        return ", ".join(f"round({each.name}, {each.decimals}) AS {each.name}" for each in figures if each.public)
    return ", ".join(each.name for each in figures)


def _ages(public: bool, counted: bool) -> str:
    if public:
        limits = ", ".join(f"CASE WHEN age IN (first_age, 65) THEN {n} END AS {n}" for n in ("ex_lower", "ex_upper"))
        return f"""SELECT id, age, age_width, origin, {_shown(BY_AGE, public)}
                   FROM (SELECT * REPLACE ({limits}) FROM by_age JOIN (SELECT id, first_age FROM tables) USING (id))
                   WHERE {_SHOWN_BY_AGE}"""
    comparable = (
        f"{counted} AND origin IN ('graduated', 'extrapolated') AND mx_raw IS NOT NULL AND NOT ({HOLDS_OLDER_AGES})"
    )
    return f"""SELECT id, age, age_width, origin, {_shown(BY_AGE, public)},
                      CASE WHEN {comparable} AND {EXPECTED} > 0
                           THEN (deaths - {EXPECTED}) / sqrt({EXPECTED}) END AS {RESIDUAL.name}
               FROM by_age"""


def _headline_ages() -> str:
    return "".join(
        f"""UNION ALL BY NAME
            SELECT id, age, age_width, {e} AS ex, {e}_lower AS ex_lower, {e}_upper AS ex_upper
            FROM tables JOIN (SELECT id, age, age_width FROM by_age) USING (id)
            WHERE mark NOTNULL AND {e} NOTNULL AND {age}
        """
        for e, age in (("e", "age = first_age"), ("e65", "age = 65 AND age > first_age"))
    )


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


def _causes(rows: str, rules: Rules | None) -> str:
    """SQL for each cause's share and gain. In an unclosed table the share is of exits within its ages.

    With `rules`, rare causes are left out. The shares sum to 1, so the next rarest goes too while these are too few.
    A table of few classes shows no cause if any has a small count, which its share and its gain would tell.
    """
    share = f"coalesce(first(eventual_share ORDER BY age), sum(dx ORDER BY age) / {RADIX}) AS eventual_share"
    telling = f"count(deaths) < {FEW_CLASSES} AND bool_or({rules.small('deaths')})" if rules else "false"
    causes = f"""SELECT id, cause, {share}, first(ex_gain ORDER BY age) AS ex_gain, fsum(deaths) AS died,
                        {telling} AS telling
                 FROM ({rows}) GROUP BY id, cause"""
    if rules is None:
        return f"SELECT id, cause, {_shown(BY_CAUSE, False)} FROM ({causes})"
    least = f"greatest({rules.min_deaths}, covered::INT * {rules.min_cell}) * {rules.unit}::DOUBLE - {TRACE}"
    rarer = "coalesce(sum(died) OVER (PARTITION BY id ORDER BY died, cause ROWS UNBOUNDED PRECEDING) - died, 0)"
    return f"""SELECT id, cause, {_shown(BY_CAUSE, True)}
               FROM (SELECT *, {rarer} AS rarer, {least} AS least,
                            covered AND bool_or(telling) OVER (PARTITION BY id) AS told
                     FROM ({causes}) JOIN verdicts USING (id))
               WHERE {_SHOWN_BY_AGE} AND NOT told AND died >= least AND NOT (rarer > {TRACE} AND rarer < least)"""


def _migration(rows: str, group: list[str]) -> str:
    """SQL for each table's migration surplus by cohort, over the census intervals that its period touches."""
    return f"""SELECT id, birth_year, min(interval_start) AS interval_start, max(interval_end) AS interval_end,
                      sum(surplus ORDER BY interval_start) AS surplus
               FROM {rows} a JOIN chosen b ON {same_keys(group)}
                   AND a.interval_start <= b.period_end AND b.period_start <= a.interval_end
               WHERE basis = 'period' GROUP BY id, birth_year"""

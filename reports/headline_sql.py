"""The SQL of a selection's `tables`: each table's headline figures, its rank, and its change on the period before."""

import pyarrow.parquet as pq

from ..analysis.diff.pair import same_keys
from ..demography.derivation.chiang import z_of
from ..schemas.inputs import TOTAL
from ..warehouse.release import Release
from .columns import EXPECTANCIES, HEADLINE
from .disclosure.rules import Rules
from .release_sql import VARIANCE_TERM, strata

_Z = z_of(0.95)
_OF_THE_TABLE_BEFORE = ("id", "period_start", "period_end", "decimals", "e", "e_error", "e65", "e65_error")


def ranked_key(release: Release) -> str:
    """The column whose labels are set against each other: the regions, or else the first stratum."""
    has_regions = len(release.read("indicators", ["region"])["region"].unique()) > 1
    return "region" if has_regions or not release.by else strata(release)[0]


def confidence_level(release: Release) -> float:
    """That of the limits of q and e."""
    return release.manifest.recipe["method"]["uncertainty"].get("level", 0.95)


def headline(release: Release, public: bool) -> str:
    """Ranks and verdicts come from unrounded figures. A change is between the figures as they are shown.

    The period before is the latest that both starts and ends earlier, so neither of the two holds the other.
    """
    group = ["region", *strata(release), "sex"]
    ranked = ranked_key(release)
    peers = ", ".join([*(key for key in group if key != ranked), "level", "period_start", "period_end"])
    hidden = ", ".join(
        f"CASE WHEN NOT hides_{e} AND {e} NOTNULL THEN {e}{part} END AS {e}{part}"
        for e in EXPECTANCIES
        for part in ("", "_lower", "_upper")
    )
    return f"""
        WITH exact AS (
            SELECT * REPLACE ({hidden}), 1000 * q0 AS q0_per_mille
            FROM (SELECT COLUMNS(lambda name: name NOT IN ('e65', 'e65_lower', 'e65_upper')) FROM chosen)
                LEFT JOIN ({_expectancies(release)}) USING (id)
                JOIN (SELECT id, mark, decimals, hides_e, hides_e65 FROM verdicts) USING (id)
        ), spans AS (SELECT DISTINCT period_start, period_end FROM chosen
        ), steps AS (
            SELECT a.*, max((b.period_end, b.period_start)) AS span_before
            FROM spans a JOIN spans b ON b.period_start < a.period_start AND b.period_end < a.period_end GROUP BY ALL
        ), paired AS (
            SELECT a.*, b AS before FROM (FROM exact LEFT JOIN steps USING (period_start, period_end)) a
                LEFT JOIN (SELECT {", ".join([*group, *_OF_THE_TABLE_BEFORE])} FROM exact) b
                ON {same_keys(group)} AND (b.period_end, b.period_start) = span_before
        )
        SELECT id, {", ".join(group)}, basis, period_start, period_end, level, provisional, suppressed,
               coalesce(mark = 'few-deaths', false) AS withheld, mark, first_age, decimals,
               {_figures(release, public)},
               before.id AS previous, {", ".join(map(_change, EXPECTANCIES))},
               {", ".join(_rank(e, ranked, peers) for e in EXPECTANCIES)}
        FROM paired exact ORDER BY id"""


def _expectancies(release: Release) -> str:
    """e at the first age and at 65, with its limits and its standard error. Without limits, that is Chiang's."""
    width, counted = 2 * z_of(confidence_level(release)), not release.by_amounts
    columns = ["first(first_age) AS first_age"]
    for e, age in zip(EXPECTANCIES, ("first_age", "65"), strict=True):
        at = f"FILTER (age = {age})"
        chiang = f"sqrt(fsum({VARIANCE_TERM}) FILTER (age >= {age})) / nullif(first(lx) {at}, 0)" if counted else "NULL"
        columns += [f"first(ex{part}) {at} AS {e}{part}" for part in ("", "_lower", "_upper")]
        columns.append(f"coalesce(first(ex_upper - ex_lower) {at} / {width}, {chiang}) AS {e}_error")
    return f"SELECT id, {', '.join(columns)} FROM complete, (SELECT min(age) AS first_age FROM complete) GROUP BY id"


def _figures(release: Release, public: bool) -> str:
    if not public:
        return ", ".join(figure.name for figure in HEADLINE)
    rules, has_standard, columns = Rules.of(release), "standard" in release.manifest.recipe["inputs"], []
    is_older = "actual_deaths" not in pq.read_schema(release.checked("indicators.parquet")).names
    actual = "deaths" if is_older else "actual_deaths"
    for figure in filter(lambda figure: figure.public, HEADLINE):
        name = figure.name
        if name.partition("_")[0] in EXPECTANCIES:
            columns.append(f"round({name}, decimals) AS {name}")
        else:  # The limits of actual over expected give the number of deaths.
            enough = f"AND {has_standard} AND {actual} >= {rules.min_deaths * rules.unit}" * name.startswith("smr")
            cases = f"WHEN mark ISNULL {enough} THEN round({name}, {figure.decimals})"
            if name == "smr":  # A step of the rounding must span `min_cell` deaths.
                coarse = f"{actual} / smr >= {10 * rules.least}"
                cases += f" WHEN mark = 'protected' {enough} AND {coarse} THEN round(smr, 1)"
            columns.append(f"CASE {cases} END AS {name}")
    return ", ".join(columns)


def _change(e: str) -> str:
    """Periods that share years share their chance, so the error is √(s₁² + s₂² − 2·r·s₁·s₂), with r that share."""
    years, years_before = "period_end - period_start + 1", "before.period_end - before.period_start + 1"
    shared = f"greatest(before.period_end - period_start + 1, 0) / sqrt(({years}) * ({years_before}))"
    now, then = f"exact.{e}_error", f"before.{e}_error"
    error = f"sqrt(({now} - {then}) ** 2 + 2 * (1 - {shared}) * {now} * {then})"
    change = f"round(exact.{e}, decimals) - round(before.{e}, before.decimals)"
    return f"""round({change}, least(decimals, before.decimals)) AS {e}_change,
               abs(exact.{e} - before.{e}) > {_Z} * {error} AS {e}_beyond_chance"""


def _rank(e: str, ranked: str, peers: str) -> str:
    return f"""CASE WHEN exact.{e} NOTNULL AND {ranked} <> '{TOTAL}'
                        AND count(exact.{e}) OVER (PARTITION BY {peers}) > 1
                    THEN rank() OVER (PARTITION BY {peers} ORDER BY exact.{e} DESC NULLS LAST) END AS {e}_rank"""

"""Deaths of unknown region. They are in no region's table, but count in the total of all regions.

They wait in the schema `unplaced` while the regions are checked, as they have no population to be compared with.
"""

from ...demography.opinion.measures import YEARS_A_DEATH_COSTS
from ...readers.values.words import is_unknown
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, DEATHS_BY_CAUSE, Role
from ..staging.database import BOTH, EXACT_SUM, StagingDatabase
from ..staging.words import name_key, number
from .causes import separate_causes
from .laid_columns import refuse
from .remainder import add_remainder, keep_decrement
from .sexes import layer

MATERIAL_SHARE, _MOST = 0.005, 1 / 3
"""Shares of a year's deaths. The first moves e0 by about 0.05; above the second the rows may be an unlabelled total."""


def set_unplaced_aside(db: StagingDatabase, kept: set[int]) -> None:
    """Move the deaths of unknown region out of the way, if the recipe has a total of all regions."""
    if "region" not in map(name_key, db.recipe.total_levels) or DEATHS not in db.roles:
        return
    strata = {db.groups[g][1:] for g in kept}
    unknown = [g for g, group in enumerate(db.groups) if g not in kept and group[1:] in strata and is_unknown(group[0])]
    if not unknown:
        return
    db.execute("CREATE SCHEMA unplaced")
    db.unplaced = set(unknown)
    _report(db, unknown)
    for role in (DEATHS, DEATHS_BY_CAUSE):
        if role in db.roles:
            db.execute(f"CREATE TABLE unplaced.{role} AS FROM {role} WHERE g IN {unknown} AND value IS NOT NULL")
            db.execute(f"DELETE FROM {role} WHERE g IN {unknown}")


def counted_once(db: StagingDatabase, role: Role) -> str:
    """SQL for a role's sums by layer, group, time and sex, in which no total stands beside its sexes or causes."""
    own = "OVER (PARTITION BY layer, part, t)"
    return f"""(
        FROM (
            SELECT {layer(db)} AS layer, part, g, t, sex, coalesce(cause = '{TOTAL}', false) AS all_causes,
                min((src, line)) AS place, count(*) - count(value) AS missing, exact_sum(value) AS value
            FROM "{role}" GROUP BY ALL
        ) QUALIFY (sex = {BOTH} OR max(sex) {own} < {BOTH})
            AND all_causes = bool_or(all_causes) OVER (PARTITION BY layer, part, t, sex))"""


def _report(db: StagingDatabase, unknown: list[int]) -> None:
    worst = db.rows(f"""
        SELECT t, min(place) FILTER (g IN {unknown}) AS first, first[1] AS src, first[2] AS line,
            exact_sum(value) AS deaths, exact_sum(if(g IN {unknown}, value, NULL)) AS unplaced
        FROM {counted_once(db, DEATHS)} GROUP BY t HAVING unplaced > 0 ORDER BY unplaced / deaths DESC, t LIMIT 1""")
    for row in worst:
        share = row.unplaced / row.deaths
        found = (
            f"{number(row.unplaced)} of {number(row.deaths)} deaths{db.where(row)} have no known region ({share:.1%})."
        )
        place = {"file": db.file(row.src), "line": row.line}
        if share > _MOST and row.unplaced > 10:
            remedy = 'Fill it in. If these rows are totals, leave them out: drop = { region = ["", "unknown"] }'
            db.note("error", "unknown-region", f"{found} {remedy}", **place)
        else:
            message = f"{found} Such deaths count in the total, but in no region: the regions' rates are too low."
            severity = "warning" if share >= MATERIAL_SHARE else "info"
            db.note(severity, "unknown-region", message, size=YEARS_A_DEATH_COSTS * share, **place)


def bring_unplaced_back(db: StagingDatabase) -> None:
    """Return them with the sexes, causes and years that the regions' deaths have by now."""
    sexes = db.column("SELECT DISTINCT sex FROM deaths") or [BOTH]
    if sexes != [BOTH]:
        for row in db.rows(f"""
            SELECT src, min(line) AS line FROM unplaced.deaths WHERE t IN (SELECT t FROM main.deaths)
            GROUP BY src HAVING min(sex) = {BOTH} AND sum(value) > 0 ORDER BY src"""):
            refuse(db, row.src, "sex", db.value("SELECT min(src) FROM deaths"), row.line)
    with db.connection.cursor() as connection:
        connection.execute(f"USE unplaced; {EXACT_SUM}")
        roles = [role for role in (DEATHS, DEATHS_BY_CAUSE) if db.sources(role) and role in db.roles]
        side = StagingDatabase(connection, db.recipe, db.tables, roles=roles, groups=db.groups, parts=db.parts)
        for role in roles:
            if sexes == [BOTH]:
                key = f"{layer(db)}, part, t"
                together = f"SELECT {key} FROM {role} WHERE sex = {BOTH}"
                side.execute(f"DELETE FROM {role} WHERE sex < {BOTH} AND ({key}) IN ({together})")
                side.execute(f"UPDATE {role} SET sex = {BOTH}")
            side.execute(f"DELETE FROM {role} WHERE sex NOT IN {sexes}")
        for step in (separate_causes, add_remainder, keep_decrement):
            step(side)
            # So few deaths may well lack a cause that the recipe names.
            side.findings.clear()
    for role in side.roles:
        if role in db.roles:
            db.execute(f"INSERT INTO {role} BY NAME FROM unplaced.{role} WHERE t IN (SELECT t FROM main.{role})")

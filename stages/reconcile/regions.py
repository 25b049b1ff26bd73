"""Matching the regions and strata of the inputs, and reporting those that only some inputs have."""

from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import (
    BIRTHS,
    DEATHS,
    DEATHS_BY_CAUSE,
    EXPOSURE,
    MIGRATION,
    POPULATION,
    SUMMARY,
    TABLE,
    Role,
)
from ..staging.chance import MANY, fewest_deaths
from ..staging.database import StagingDatabase
from ..staging.words import group_name, listing, number
from .unplaced import set_unplaced_aside


def match_groups(db: StagingDatabase) -> set[int]:
    """The groups that get tables. The rows of all others are removed."""
    candidates: tuple[Role, ...] = (POPULATION, EXPOSURE, TABLE, DEATHS, SUMMARY)
    lead: Role | None = next((role for role in candidates if role in db.roles), None)
    if lead is None:
        return set()
    present: dict[Role, set[int]] = {role: set(db.column(f'SELECT DISTINCT g FROM "{role}"')) for role in db.roles}
    kept = set(present[lead])
    if lead == db.denominator and DEATHS in db.roles and not db.from_members:
        kept = _with_deaths(db, lead, kept, present[DEATHS])
    if not kept and db.failed:
        # Nothing is left to compare, and every further check would only say so again.
        for role in list(db.roles):
            db.drop(role)
        db.with_errors.update(present)
        return kept
    set_unplaced_aside(db, kept)
    for role, groups in present.items():
        if role.reference:
            continue
        if left_out := groups - kept - (db.unplaced if role.has_causes else set()):
            if role != lead and kept:
                _report_unmatched(db, role, lead, left_out, none_left=not groups & kept)
            db.execute(f'DELETE FROM "{role}" WHERE g IN (SELECT unnest(?))', sorted(left_out))
        if role in (EXPOSURE, BIRTHS, MIGRATION, DEATHS_BY_CAUSE) and groups & kept and kept - groups:
            _report_absent(db, role, lead, kept - groups)
    return kept


def keep_territories(db: StagingDatabase) -> None:
    """At a change of territory, give each unchanged group the same count on the old territory as on the new."""
    changes = [t for t in db.times(POPULATION) if t and t % 10 == 0] if POPULATION in db.roles else []
    if changes:
        db.execute(f"""
            INSERT INTO population SELECT * REPLACE (t - 1 AS t) FROM population
            WHERE t - 1 IN {changes} AND (part, t - 1) NOT IN (SELECT part, t FROM population WHERE t IN {changes})""")


def _with_deaths(db: StagingDatabase, lead: Role, counted: set[int], dying: set[int]) -> set[int]:
    if not counted & dying and dying:
        _report_unmatched(db, DEATHS, lead, dying, none_left=True)
        return set()
    kept = counted | _thin_strata(db, counted, dying)
    if not (absent := counted - dying):
        return kept
    years = db.value("SELECT coalesce(sum(greatest(t % 1000, 1)), 1) FROM (SELECT DISTINCT t FROM deaths)")
    expected = db.rows(
        f"""SELECT g, {fewest_deaths("lo")} / count(DISTINCT t) AS yearly FROM {lead}
            WHERE g IN (SELECT unnest(?)) GROUP BY g""",
        sorted(absent),
    )
    large = {row.g for row in expected if (row.yearly or 0) * years >= MANY / 2}
    if small := absent - large:
        message = f"no row of deaths, but few people, so taken to have had no deaths: {_names(db, small)}."
        db.note("warning" if dying else "info", "region-without-deaths", message, file=db.only_file(DEATHS))
    if large:
        message = (
            f"left out{_and_from_totals(db)}, because they have {lead.noun} but no deaths: "
            f"{_names(db, large)}. If the deaths name them otherwise, give both names in `areas`."
        )
        db.note("warning" if kept - large else "error", "unmatched-region", message, file=db.only_file(lead))
    return kept - large


def _thin_strata(db: StagingDatabase, counted: set[int], dying: set[int]) -> set[int]:
    """The groups to keep although no count has anyone in them: known labels, and only a few deaths."""
    known = [set(labels) for labels in zip(*(db.groups[g] for g in counted), strict=True)]
    crossed = [g for g in dying - counted if all(map(set.__contains__, known, db.groups[g]))]
    if not crossed:
        return set()
    sql = f"SELECT g FROM deaths WHERE g IN (SELECT unnest(?)) GROUP BY g HAVING sum(value) < {MANY}"
    return set(db.column(sql, crossed))


def _report_unmatched(db: StagingDatabase, role: Role, lead: Role, groups: set[int], none_left: bool) -> None:
    file = db.only_file(role)
    if none_left:
        theirs = _names(db, set(db.column(f'SELECT DISTINCT g FROM "{lead}"')))
        message = (
            f"the {role.noun} ({_names(db, groups)}) and the {lead.noun} ({theirs}) have no "
            f"{'group' if db.recipe.by else 'region'} in common. Give both for the same ones, "
            "or match their names in `areas`."
        )
        db.note("error", "no-common-region", message, file=file)
        db.with_errors.add(role)
        return
    held = db.value(
        f'SELECT coalesce(exact_sum(value), 0) FROM "{role}" '
        f"WHERE g IN (SELECT unnest(?)) AND cause IS DISTINCT FROM '{TOTAL}'",
        sorted(groups),
    )
    message = (
        f"left out{_and_from_totals(db)}, because they have {role.noun} ({number(held)}) but no table: "
        f"{_names(db, groups)}. If the {lead.noun} name them otherwise, give both names in `areas`."
    )
    db.note("warning", "unmatched-region", message, file=file)


def _report_absent(db: StagingDatabase, role: Role, lead: Role, groups: set[int]) -> None:
    """Report groups that an input lacks. It is an error for exposure, and for births or causes of large groups."""
    witness = {
        EXPOSURE: f'SELECT DISTINCT g FROM "{lead}"',
        BIRTHS: f'SELECT g FROM "{lead}" WHERE lo = 0 GROUP BY g HAVING sum(value * 2 / hi) >= {MANY}',
        DEATHS_BY_CAUSE: f"SELECT g FROM deaths GROUP BY g HAVING sum(value) >= {MANY}",
    }
    judged = role in witness and (role != DEATHS_BY_CAUSE or DEATHS in db.roles)
    large = groups & set(db.column(witness[role])) if judged else set()
    if large:
        message = f"there are no {role.noun} for {_names(db, large)}. Add them, or leave these out with `areas`."
        db.note("error", "unmatched-region", message, file=db.only_file(role))
    if groups - large:
        message = f"no row of {role.noun}, so taken to have had none: {_names(db, groups - large)}."
        db.note("warning", "unmatched-region", message, file=db.only_file(role))


def _and_from_totals(db: StagingDatabase) -> str:
    return ", and so in none of the totals" if db.recipe.all_totals else ""


def _names(db: StagingDatabase, groups: set[int]) -> str:
    return listing(sorted(group_name(db.groups[g]) for g in groups))

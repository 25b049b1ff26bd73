"""From deaths with causes to two tables: all deaths, and deaths by the recipe's groups of causes."""

import pyarrow as pa

from ...demography.errors import suggestion
from ...readers.values.words import tidy
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, DEATHS_BY_CAUSE, Role
from ..staging.cause_names import OTHER, UNKNOWN, cause_groups, codes_of, is_remainder, matches, stretches_of
from ..staging.database import StagingDatabase
from ..staging.load import create_table
from ..staging.times import years_of
from ..staging.words import listing, name_key
from .sexes import layer

GROUPING_ADVICE = (
    'name the ones to use, which must not contain each other: `[causes]`, then `cancer = ["C00-C97"]`; '
    'or keep all causes together with `where = { cause = "total" }`'
)


def separate_causes(db: StagingDatabase) -> None:
    """Leave all causes together in `deaths`, and the labelled groups in `deaths_by_cause`.

    Where a file has rows for all causes together, these stay in `deaths_by_cause` too, until `add_remainder`.
    """
    own_input = DEATHS_BY_CAUSE in db.roles
    role: Role = DEATHS_BY_CAUSE if own_input else DEATHS
    causes = _causes(db, role)
    if not causes:
        _refuse_without_causes(db, own_input)
        if own_input:
            db.drop(DEATHS_BY_CAUSE)
    else:
        _label(db, role, causes)
        if not own_input:
            create_table(db, DEATHS_BY_CAUSE)
            db.execute("INSERT INTO deaths_by_cause FROM deaths")
        _drop_years_without_causes(db)
        _group(db)
    if DEATHS in db.roles and db.value("SELECT count(cause) FROM deaths"):
        db.execute(f"DELETE FROM deaths WHERE cause <> '{TOTAL}' AND {_with_totals(db, DEATHS)}")
        db.summed.add(DEATHS)
        if own_input:
            _check_nesting(db, DEATHS, _causes(db, DEATHS))


def _drop_years_without_causes(db: StagingDatabase) -> None:
    """A year that has only all causes together says nothing of them: its deaths are not all "other"."""
    named = db.column(f"SELECT DISTINCT t FROM deaths_by_cause WHERE cause IS DISTINCT FROM '{TOTAL}'")
    years = {year for t in named for year in years_of(t)}
    if times := [t for t in db.times(DEATHS_BY_CAUSE) if years.isdisjoint(years_of(t))]:
        db.execute(f"DELETE FROM deaths_by_cause WHERE t IN {times}")


def _causes(db: StagingDatabase, role: Role) -> list[str]:
    if role not in db.roles:
        return []
    return sorted(db.column(f"SELECT DISTINCT cause FROM {role} WHERE cause <> '{TOTAL}'"))


def _refuse_without_causes(db: StagingDatabase, own_input: bool) -> None:
    recipe = db.recipe
    example = 'exit_reason = "Status"' if db.from_members else 'cause = "ICD"'
    column = f"Name its column, as with `columns = {{ {example} }}`."
    if own_input and DEATHS_BY_CAUSE not in db.with_errors:
        db.note("error", "no-causes", f"no row has a cause. {column}", file=db.only_file(DEATHS_BY_CAUSE))
    elif (recipe.causes or recipe.decrement) and not db.with_errors & {DEATHS, DEATHS_BY_CAUSE}:
        key = "causes" if recipe.causes else "decrement"
        message = f"the recipe has `{key}`, but no death has a cause. {column}"
        db.note("error", "no-causes", message, file=db.only_file(DEATHS))


def _label(db: StagingDatabase, role: Role, causes: list[str]) -> None:
    """Make `cause_labels (cause, label)`. A cause in no group has none."""
    groups = cause_groups(db.recipe)
    spelling = {OTHER: OTHER, UNKNOWN: UNKNOWN}
    for cause in causes:
        spelling.setdefault(name_key(cause), tidy(cause))
    labels: list[str | None] = [spelling[name_key(cause)] for cause in causes]
    if groups:
        labels = _grouped(db, groups, causes)
    elif role not in db.with_errors:
        for pattern in db.recipe.decrement:
            if not any(matches(pattern, cause) for cause in causes):
                message = f"`decrement` names {pattern!r}, which matches no cause. {suggestion(pattern, causes)}"
                db.note("error", "unknown-cause", message, file=db.only_file(role))
    db.lookup("cause_labels", cause=(causes, pa.string()), label=(labels, pa.string()))
    has_totals = db.value(f"SELECT bool_or(cause = '{TOTAL}') FROM {role}")
    _warn_of_unplaced(db, role, groups, [c for c, label in zip(causes, labels, strict=True) if not label], has_totals)
    counted = [cause for cause, label in zip(causes, labels, strict=True) if label or not has_totals]
    _check_nesting(db, role, counted)


def _grouped(db: StagingDatabase, groups: dict[str, list[str]], causes: list[str]) -> list[str | None]:
    hits = {pattern: {c for c in causes if matches(pattern, c)} for group in groups.values() for pattern in group}
    members = {name: set().union(*(hits[pattern] for pattern in group)) for name, group in groups.items()}
    if TOTAL in members:
        db.note("error", "cause-group-name", f"{TOTAL!r} means all causes. Give this group another name.")
    for name, group in groups.items():
        idle = [pattern for pattern in group if not hits[pattern]]
        # Report an absent label, which is misspelt. An absent code is normal if the group has other matches.
        if misspelt := [pattern for pattern in idle if not members[name] or not codes_of(pattern, in_label=False)]:
            what = "matches no cause" if not members[name] else f"lists {misspelt[0]!r}, which matches no cause"
            message = f"the group {name!r} {what} in the deaths. {suggestion(misspelt[0], causes)}"
            db.note("warning" if members[name] else "error", "unknown-cause", message)
        if not group:
            db.note("error", "unknown-cause", f"the group {name!r} lists no cause.")
    names = [[name for name in groups if cause in members[name]] for cause in causes]
    twice = {tuple(both): cause for cause, both in zip(causes, names, strict=True) if len(both) > 1}
    for both, cause in twice.items():
        remedy = "Let `decrement` name whole groups." if set(both) - set(db.recipe.causes) else "Keep it in one."
        db.note("error", "cause-in-two-groups", f"{cause!r} is in the groups {listing(map(repr, both))}. {remedy}")
    return [
        (OTHER if name_key(found[0]) == OTHER else found[0]) if found else UNKNOWN if name_key(c) == UNKNOWN else None
        for c, found in zip(causes, names, strict=True)
    ]


def _warn_of_unplaced(
    db: StagingDatabase, role: Role, groups: dict[str, list[str]], left: list[str], nested: bool
) -> None:
    """Warn of causes in no group that may belong to one. In a file with totals, wider chapters are expected."""
    ranges = [codes for group in groups.values() for pattern in group if (codes := codes_of(pattern, in_label=False))]
    doubts = {
        "have no code that can be read": [c for c in left if not stretches_of(c) and not is_remainder(c)],
        "lie partly within a group's codes": [
            c for c in left if not nested and any(wanted.meets(given) for wanted in ranges for given in stretches_of(c))
        ],
    }
    for doubt, causes in doubts.items():
        if ranges and causes:
            message = (
                f"these causes {doubt}, and count as {OTHER!r}: {listing(map(repr, causes))}. "
                "If one belongs to a group, list it there as it is written."
            )
            db.note("warning", "cause-not-placed", message, file=db.only_file(role))


def _check_nesting(db: StagingDatabase, role: Role, causes: list[str]) -> None:
    """Report causes whose codes contain each other. Rows about persons are exempt: each has one cause."""
    if all(db.tables[src].from_persons for src in db.sources(role)):
        return
    coded = [(cause, codes) for cause in causes if (codes := codes_of(cause))]
    nested = [
        (outer, inner)
        for outer, wide in coded
        if wide.is_range
        for inner, narrow in coded
        if wide != narrow and wide.holds(narrow)
    ]
    if not nested:
        return
    db.lookup("nested", wide=([a for a, _ in nested], pa.string()), narrow=([b for _, b in nested], pa.string()))
    together = db.rows(f"""
        WITH used AS (SELECT DISTINCT t, cause FROM {role} WHERE value > 0)
        SELECT wide, narrow FROM nested JOIN used a ON a.cause = wide JOIN used b ON b.cause = narrow AND a.t = b.t
        ORDER BY ALL LIMIT 1""")
    for row in together:
        message = (
            f"the cause {row.wide!r} contains {row.narrow!r}, so their deaths would be counted twice. "
            f"Keep one level with `where`; or, if the file has rows for all causes together, {GROUPING_ADVICE}."
        )
        db.note("error", "nested-causes", message, file=db.only_file(role))
        db.with_errors.add(DEATHS_BY_CAUSE)


def _with_totals(db: StagingDatabase, role: Role) -> str:
    key = f"{layer(db)}, part, sex, t"
    return f"({key}) IN (SELECT {key} FROM {role} WHERE cause = '{TOTAL}')"


def _group(db: StagingDatabase) -> None:
    """Relabel causes by group. Ungrouped ones become "other", or are left to `add_remainder` if a total exists.

    Beside a `deaths` input of its own, the table of causes need not be complete: the remainder comes from `deaths`.
    """
    db.execute(f"""
        CREATE OR REPLACE TABLE deaths_by_cause AS
        SELECT * EXCLUDE (label, has_total) REPLACE (
            CASE WHEN cause = '{TOTAL}' THEN cause WHEN cause IS NULL THEN '{UNKNOWN}'
                 ELSE coalesce(label, '{OTHER}') END AS cause
        ), has_total
        FROM (SELECT *, {_with_totals(db, DEATHS_BY_CAUSE)} AS has_total FROM deaths_by_cause)
        LEFT JOIN cause_labels USING (cause)
        WHERE label IS NOT NULL OR coalesce(cause = '{TOTAL}', true)
           OR NOT (has_total OR {bool(db.sources(DEATHS_BY_CAUSE))})""")
    db.summed.add(DEATHS_BY_CAUSE)

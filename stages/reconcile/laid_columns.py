"""A file that is laid over others, and lacks a column that they have, or the reverse.

Where its counts would then be lost, or would stand for more than they hold, the run stops and gives a remedy.
"""

from collections.abc import Sequence

from ...readers.log import shown
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, DEATHS_BY_CAUSE, Role
from ...schemas.recipe.toml_text import toml_key
from ..staging.database import BOTH, Group, StagingDatabase

_EXAMPLES = {"sex": '"male"', "year": "2020"}
_NEARLY_ALL = 0.9
"""The share of the earlier deaths from which the causes that replace them are taken to be all causes."""


def laid_over(db: StagingDatabase, role: Role) -> list[int]:
    return [src for src in db.sources(role)[1:] if db.tables[src].source.spec.overlap != "error"]


def refuse(db: StagingDatabase, src: int, column: str, other: int, line: int | None = None) -> None:
    """Report that the input table `src` lacks a column that `other` has. The later of the two is named."""
    table, later = db.tables[src], max(src, other)
    remedies = [f"constants = {{ {toml_key(column)} = {_EXAMPLES.get(column, shown('…'))} }}, if all have the same"]
    if column == "region" and table.role.has_causes and table.source.spec.overlap == "add":
        remedies.append('constants = { region = "unknown" }, to count them only in totals = ["region"]')
    message = (
        f"the {table.role.noun} of {db.file(src)} have no {column}, but those of {db.file(other)} have, so one cannot "
        f"be laid over the other. Give {db.file(src)} that column, or add to its input {'; or '.join(remedies)}."
    )
    if column != "year" and (src < other or column == "sex"):
        message += f" Or, if {db.file(other)} is complete, add it up: sum_over = [{shown(column)}]"
    db.note("error", "columns-differ", message, file=db.file(later), line=line)
    db.with_errors.add(table.role)


def without_tables(db: StagingDatabase, groups: dict[int, list[Group]]) -> set[int]:
    """Refuse, and give, the input tables that lack the regions or strata of the tables, or have others."""
    refused = set()
    for position, column in enumerate(("region", *db.recipe.by)):
        labels = {src: {group[position] for group in found} for src, found in groups.items()}
        roles = dict.fromkeys(db.tables[src].role for src in groups)
        main = [role for role in roles if role == DEATHS or role.is_at_risk]
        given = [set().union(*(labels[src] for src in db.sources(role))) for role in main]
        tabled = set.intersection(*given) if given else set()
        for role in (role for role in roles if role.additive and not role.reference):
            for src in laid_over(db, role):
                own = labels[src]
                under = next((old for old in db.sources(role) if old < src and labels[old] & tabled), None)
                if under is None or not own:
                    continue
                if not own & tabled and {TOTAL} in (own, tabled):
                    refuse(db, *((src, column, under) if own == {TOTAL} else (under, column, src)))
                    refused.add(src)
                elif own < labels[under] and TOTAL in labels[under] & tabled and TOTAL not in own and not position:
                    message = (
                        f"this file has no rows for the region {TOTAL!r} of {db.file(under)}, whose table therefore "
                        f'stays as it was. Add them; or drop that region, and sum it with totals = ["region"].'
                    )
                    db.note("warning", "columns-differ", message, file=db.file(src))
    return refused


def check_columns(db: StagingDatabase, role: Role, src: int) -> bool:
    """Whether the file can be laid over the earlier ones, as to its years and its causes. `slices` has their rows."""
    dated = dict(db.connection.sql(f"SELECT src, max(t) > 0 FROM slices WHERE src <= {src} GROUP BY 1").fetchall())
    if src not in dated or not role.additive:
        return True
    first = min(dated)
    if dated[src] != dated[first]:
        refuse(db, *((first, "year", src) if dated[src] else (src, "year", first)))
        return False
    if role == DEATHS and db.recipe.decrement and not db.sources(DEATHS_BY_CAUSE):
        caused = db.column(f"SELECT DISTINCT src FROM deaths WHERE cause <> '{TOTAL}' ORDER BY 1")
        if caused and src not in caused and db.value(f"SELECT bool_or(value <> 0) FROM deaths WHERE src = {src}"):
            refuse(db, src, "cause", caused[0])
            return False
    return True


def check_replaced(db: StagingDatabase, role: Role, src: int) -> bool:
    """Whether the file can take the place of the rows `replaced`, where only one of them is given by sex or cause."""
    earlier = f"""
        SELECT g, t, min(src) AS old, bool_or(sex < {BOTH}) AS by_sex,
            bool_or(sex < {BOTH} AND NOT gone) AS parts_stay, bool_or(NOT gone) AS some_stay,
            coalesce(sum(value) FILTER (gone AND cause IS NULL), 0) AS without_cause
        FROM (SELECT *, rowid IN (FROM replaced) AS gone FROM "{role}" WHERE src < {src}) GROUP BY ALL"""
    later = f"""
        SELECT g, t, min(line) AS line, coalesce(bit_or(sex) FILTER (sex < {BOTH}), 0) AS sexes, sum(value) AS given,
            bool_and(coalesce(cause <> '{TOTAL}', false)) AS by_cause
        FROM "{role}" WHERE src = {src} GROUP BY ALL"""
    causes = "false"
    if role.has_causes and not db.tables[src].from_persons:
        only_one = db.value(f'SELECT count(DISTINCT cause) = 1 FROM "{role}" WHERE src = {src}')
        causes = f"by_cause AND without_cause > 0 AND ({only_one} OR given < {_NEARLY_ALL} * without_cause - 5)"
    for row in db.rows(f"""
        SELECT old, line, sexes = 0 AND parts_stay AS coarser,
            sexes > 0 AND NOT by_sex AND (some_stay OR sexes < {BOTH}) AS finer
        FROM ({earlier}) JOIN ({later}) USING (g, t) WHERE coarser OR finer OR {causes} ORDER BY line LIMIT 1"""):
        lacking, other = (src, row.old) if row.coarser else (row.old, src)
        refuse(db, lacking, "sex" if row.coarser or row.finer else "cause", other, row.line)
        return False
    return True


def check_unsexed(db: StagingDatabase, role: Role, times: Sequence[int]) -> None:
    """Refuse to leave out the rows of these times that have no sex, if they lie over or under rows that have."""
    for row in db.rows(f"""
        WITH files AS (
            SELECT src, t, sex = {BOTH} AS unsexed, min(line) AS line FROM "{role}"
            WHERE list_contains({list(times)}::INT[], t) GROUP BY ALL
        )
        SELECT a.src, b.src AS other, if(a.src > b.src, a.line, b.line) AS line FROM files a JOIN files b USING (t)
        WHERE a.unsexed AND NOT b.unsexed AND a.src <> b.src
            AND list_contains({laid_over(db, role)}::INT[], greatest(a.src, b.src)) ORDER BY ALL LIMIT 1"""):
        refuse(db, row.src, "sex", row.other, row.line)

"""The recipe's `totals`: further groups, summed from the counts of their members."""

from collections import Counter, defaultdict
from itertools import product

import pyarrow as pa

from ...demography.errors import RecipeError
from ...readers.log import shown
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, SUMMARY, TABLE
from ..staging.database import Group, StagingDatabase
from ..staging.sums import summed_cells
from ..staging.times import IS_OLD_TERRITORY
from ..staging.words import group_name, name_key
from .areas import ALWAYS
from .groupings import Grouping, prepare_changes
from .health_totals import weigh_health
from .unplaced import bring_unplaced_back

PLAIN = "region"
_SAME = 1e-3


def add_totals(db: StagingDatabase, plain: set[int], groupings: list[Grouping]) -> dict[int, str]:
    """Add the rows of the totals, and give the level of every group that gets tables.

    Totals over regions and over strata are crossed, and the level of such a group names both.
    """
    levels = dict.fromkeys(plain, PLAIN)
    members = _members(db, plain, groupings)
    if not members:
        return levels
    if TABLE in db.roles or (SUMMARY in db.roles and DEATHS not in db.roles):
        given = TABLE if TABLE in db.roles else SUMMARY
        raise RecipeError(f"`totals` are summed from counts, which a `{given}` input lacks. Remove `totals`.")
    _question_hidden_total(db, plain)
    prepare_changes(db, groupings)
    known = {group: g for g, group in enumerate(db.groups)}
    summed = {g: [(g, ALWAYS)] for g in plain}
    pairs: list[tuple[int, int, int, int]] = []
    for (group, level), parts in sorted(members.items()):
        g = known.setdefault(group, len(known))
        if summed.setdefault(g, parts) == parts and g in levels:
            continue
        if g in levels:
            message = (
                f"the files have a group {group_name(group)!r} beside the others, which `totals` would count twice. "
                "Leave it out with `areas` or `where`."
            )
            db.note("error", "total-name-taken", message)
            continue
        levels[g] = level
        pairs += [(member, g, era[0], era[-1]) for member, era in parts]
    db.groups = list(known)
    names = ("g", "total", "first", "last")
    db.lookup("members", **{name: ([pair[at] for pair in pairs], pa.int32()) for at, name in enumerate(names)})
    if db.unplaced:
        bring_unplaced_back(db)
    for role in db.roles:
        if role.additive and not role.reference:
            year = (
                f"t // 100000 - ({IS_OLD_TERRITORY} AND t // 10 % 10000 = 101)::INT" if role.is_stock else "t // 1000"
            )
            db.execute(f"""
                INSERT INTO "{role}" BY NAME SELECT total AS g, {summed_cells(db, role)}
                FROM "{role}" JOIN members USING (g) WHERE {year} BETWEEN first AND last GROUP BY ALL""")
            if db.unplaced:
                db.execute(f'DELETE FROM "{role}" WHERE g IN {sorted(db.unplaced)}')
    weigh_health(db, [pair for pair in pairs if pair[0] in plain], levels)
    return levels


def _members(
    db: StagingDatabase, plain: set[int], groupings: list[Grouping]
) -> dict[tuple[Group, str], list[tuple[int, range]]]:
    """Each total, with its level, and the groups that it sums, each with the years in which it does."""
    asked = {name_key(columns[0]): columns[0] for columns in db.recipe.all_totals if len(columns) == 1}
    members: dict[tuple[Group, str], list[tuple[int, range]]] = defaultdict(list)
    for g in sorted(plain | db.unplaced):
        # For each label of the group: itself, and what it can be coarsened to, under which name and in which years.
        choices = [[(label, "", ALWAYS)] for label in db.groups[g]]
        for ways, column in zip(choices, map(name_key, (PLAIN, *db.recipe.by)), strict=True):
            ways += [(TOTAL, TOTAL if column == PLAIN else asked[column], ALWAYS)] if column in asked else []
        region = db.groups[g][0]
        for each in groupings:
            choices[0] += [(totals[region], each.level, era) for era, totals in each.totals.items() if region in totals]
        for choice in list(product(*choices))[1:]:
            group, names, eras = zip(*choice, strict=True)
            if g in plain or group[0] == TOTAL:
                members[group, ", ".join(filter(None, names))].append((g, eras[0]))
    return members


def _question_hidden_total(db: StagingDatabase, plain: set[int]) -> None:
    """Warn of a region that has as many deaths and people as several others together, whatever its name."""
    halves = []
    for role in (DEATHS, db.denominator):
        sums: Counter[str] = Counter()
        for row in db.rows(f'SELECT g, sum(value) AS total FROM "{role}" GROUP BY g') if role in db.roles else ():
            sums[db.groups[row.g][0]] += (row.total or 0) * (row.g in plain)
        halves.append(
            {name for name, own in sums.items() if len(sums) > 2 and abs(2 * own - sums.total()) < _SAME * own}
        )
    for name in sorted(halves[0] & halves[1]):
        message = (
            f"{name!r} is the sum of all the other regions, so the totals count everyone twice. Add to each input "
            f"drop = {{ region = {shown(name)} }}"
        )
        db.note("warning", "region-is-total", message)

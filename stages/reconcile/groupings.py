"""The totals over regions that a recipe asks for: what they are called, and which regions they hold in which years."""

from dataclasses import dataclass
from itertools import pairwise

from ...demography.errors import RecipeError, suggestion
from ...demography.labels import year_list
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import AREAS, DEATHS, POPULATION
from ...schemas.recipe.model import CROSSED
from ..plan.geography import Membership
from ..staging.database import StagingDatabase
from ..staging.times import is_new_year, time_label, year_of, years_of
from ..staging.words import listing, name_key
from .areas import ALWAYS, Geography


@dataclass(frozen=True)
class Grouping:
    """One grouping of `areas`, or several that are crossed."""

    columns: tuple[str, ...]
    totals: dict[range, dict[str, str]]
    """In each era, the total of each region that has one."""
    labels: dict[str, tuple[str, ...]]
    """Each total's label in each of the columns."""

    @property
    def level(self) -> str:
        return CROSSED.join(self.columns)


def groupings_of(db: StagingDatabase, regions: set[str], areas: Geography) -> list[Grouping]:
    own, known = [name_key(name) for name in ("region", *db.recipe.by)], next(iter(areas.eras.values()))
    found: dict[tuple[str, ...], dict[range, dict[str, tuple[str, ...]]]] = {}
    for columns in db.recipe.all_totals:
        keys = list(map(name_key, columns))
        if len(keys) == 1 and keys[0] in own:
            continue
        for name, key in zip(columns, keys, strict=True):
            if key in own:
                raise RecipeError(
                    f"`totals` crosses {name!r}, which is no grouping of `areas`. "
                    "Every total is made for each stratum anyway: leave it out."
                )
            if key not in known:
                raise RecipeError(
                    f"{'`totals`' if columns in db.recipe.named_totals else '[inequality]'} names {name!r}, which is "
                    f"not `region`, a column of `by` or a column of `areas`. {suggestion(name, [*own, *known])}"
                )
        found[columns] = {
            era: {r: tuple(given[k][r] for k in keys) for r in given[keys[0]] if all(r in given[k] for k in keys)}
            for era, given in areas.eras.items()
        }
    names = {
        columns: {CROSSED.join(own) for each in eras.values() for own in each.values()}
        for columns, eras in found.items()
    }
    groupings = []
    for columns, eras in found.items():
        # Add the grouping's name where labels clash: a canton named after its town, or deciles and quintiles.
        taken = {TOTAL, *regions}.union(*(labels for other, labels in names.items() if other != columns))
        suffix = f" ({CROSSED.join(columns)})" if taken & names[columns] else ""
        totals = {era: {r: CROSSED.join(own) + suffix for r, own in each.items()} for era, each in eras.items()}
        labels = {totals[era][r]: own for era, each in eras.items() for r, own in each.items()}
        groupings.append(Grouping(columns, totals, labels))
        _report_outsiders(db, regions, groupings[-1])
    return groupings


def memberships(
    db: StagingDatabase, areas: Geography, groupings: list[Grouping], regions: set[str]
) -> list[Membership]:
    """Of the regions and totals that get tables."""
    found = {
        Membership(region, False, name, label, era.start or None, None if era.stop == ALWAYS.stop else era[-1])
        for era, given in areas.eras.items()
        for name in db.recipe.groupings
        for region, label in given[name_key(name)].items()
    }
    spelt = {name_key(name): name for name in db.recipe.groupings}
    for each in groupings:
        for total, labels in each.labels.items():
            found |= {Membership(total, True, spelt[name_key(c)], v) for c, v in zip(each.columns, labels, strict=True)}
    return sorted(
        (each for each in found if each.region in regions), key=lambda each: (*each[:4], each.first_year or 0)
    )


def prepare_changes(db: StagingDatabase, groupings: list[Grouping]) -> None:
    """Where a grouping changes, give the count of that 1 January on the old territory too. Refuse what lies across."""
    changes = {
        era.start
        for each in groupings
        for (_, before), (era, after) in pairwise(each.totals.items())
        if before != after
    }
    if not changes:
        return
    years, file = db.years(DEATHS), db.only_file(AREAS)
    counts = db.times(POPULATION) if POPULATION in db.roles else []
    for year in sorted(changes):
        new_year = next((t for t in counts if year_of(t) == year and is_new_year(t) and t % 10), None)
        if fault := _row_across(db, year) or (counts and not new_year and _count_across(year, years, counts)):
            message = f"a grouping changes in {year}, but {fault}; or use one grouping for all years."
            db.note("error", "grouping-changes", message, file=file)
        elif new_year and new_year - 1 not in counts and year - 1 in years:
            db.execute(f"INSERT INTO population SELECT * REPLACE (t - 1 AS t) FROM population WHERE t = {new_year}")
    if within := [year for year in changes if {year - 1, year} <= years]:
        message = (
            f"the groupings change in {year_list(within)}. Each year is summed as it was grouped then, so a total's "
            "step there comes in part from its new members."
        )
        db.note("info", "grouping-changes", message, file=file)


def _row_across(db: StagingDatabase, change: int) -> str | None:
    for role in (role for role in db.roles if role.additive and not role.is_stock and not role.reference):
        for t in db.times(role):
            if not t or {change - 1, change} <= set(years_of(t)):
                return (
                    f"the {role.noun} {f'of {time_label(t)} lie across it' if t else 'are undated'}. Give them by year"
                )
    return None


def _count_across(change: int, years: set[int], counts: list[int]) -> str | None:
    """A year without its own count draws on others, which must then be on its side of the change."""
    lacking = ({change - 1, change} & years) - {year_of(t) for t in counts if not is_new_year(t)}
    sides = {year < change for year in (*years, *map(year_of, counts))}
    if len(sides) > 1 and (lacking or len(counts) == 1):
        return f"there is no population of {year_list(lacking or years)}. Add it, or that of 1 January {change}"
    return None


def _report_outsiders(db: StagingDatabase, regions: set[str], grouping: Grouping) -> None:
    years = db.years(DEATHS) or set(ALWAYS)
    for era, totals in grouping.totals.items():
        if (outside := sorted(regions - set(totals))) and (held := years.intersection(era)):
            when = f" in {year_list(held)}" * (len(grouping.totals) > 1)
            message = f"in no total by {grouping.level}{when}, because `areas` gives them none: {listing(outside)}."
            db.note("warning", "region-without-grouping", message, file=db.only_file(AREAS))

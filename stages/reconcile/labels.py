"""From the labels in the files to groups: one spelling for each name, and the regions of `areas`."""

from collections import defaultdict

from ...demography.findings import Finding
from ...readers.values.words import is_unknown, tidy
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import STORED_ROLES, Role
from ...warehouse.parquet import distinct_rows
from ..staging.database import Group, StagingDatabase
from ..staging.load import Label
from ..staging.words import listing, name_key
from .areas import Geography
from .laid_columns import without_tables


def match_labels(db: StagingDatabase, areas: Geography | None) -> dict[int, list[Label]]:
    """Fill `db.groups`, and give the labels that count for each reading."""
    sources = [src for role in STORED_ROLES for src in db.sources(role)]
    spelt = {src: sorted(distinct_rows(db.tables[src].path, ["region", *db.recipe.by])) for src in sources}
    spelling = _spellings(db, spelt)
    only = _only_region(db, spelt, spelling[0], areas)
    # Deaths of unknown region belong to the total only if `areas` leaves no region out.
    named = {label[0] for src, found in spelt.items() if db.tables[src].role.has_causes for label in found}
    has_all_regions = not areas or all(name_key(n) in areas.regions or n == TOTAL or is_unknown(n) for n in named)
    parts: dict[Group, int] = {}
    groups: dict[Group, int] = {}
    labels: dict[int, list[Label]] = {}
    respelt = {src: _respelt(found, spelling, only) for src, found in spelt.items()}
    aliases = areas.regions if areas else {}
    joined = {src: [(aliases.get(name_key(p[0]), p[0]), *p[1:]) for p in found] for src, found in respelt.items()}
    for src in without_tables(db, joined):
        spelt[src] = respelt[src] = []
    for src, found in spelt.items():
        role = db.tables[src].role
        labels[src], unlisted = [], set()
        for label, part in zip(found, respelt[src], strict=True):
            region = areas.regions.get(name_key(part[0])) if areas else part[0]
            if region is None and role.has_causes and has_all_regions and is_unknown(part[0]):
                region = part[0]
            if region is None and not role.reference:
                unlisted.add(part[0])
                continue
            group = (region or part[0], *part[1:])
            # Finished tables cannot be summed, so two names for one region are duplicates.
            part = group if not role.additive else part
            labels[src].append(Label(label, parts.setdefault(part, len(parts)), groups.setdefault(group, len(groups))))
        if unlisted:
            _report_unlisted(db, src, sorted(unlisted), any_left=bool(labels[src]))
    db.groups, db.parts = list(groups), list(parts)
    for role in STORED_ROLES:
        used = {(label.part, label.g) for src in db.sources(role) for label in labels.get(src, ())}
        if len(used) > len({g for _, g in used}):
            db.merged.add(role)
            db.summed.add(role)
    return labels


def _respelt(labels: list[Group], spelling: list[dict[str, str]], only: str | None) -> list[Group]:
    parts = [tuple(names[name_key(name)] for names, name in zip(spelling, label, strict=True)) for label in labels]
    return [(only, *part[1:]) for part in parts] if only and len({part[0] for part in parts}) == 1 else parts


def _spellings(db: StagingDatabase, spelt: dict[int, list[Group]]) -> list[dict[str, str]]:
    """Choose one spelling for each name: that of the first role to have it, whatever the order of the rows."""
    spelling = [{TOTAL: TOTAL} for _ in range(1 + len(db.recipe.by))]
    for role in STORED_ROLES:
        labels = [label for src in db.sources(role) for label in spelt.get(src, ())]
        for position, names in enumerate(spelling):
            for name in sorted({tidy(label[position]) for label in labels}, key=lambda name: (name.isupper(), name)):
                names.setdefault(name_key(name), name)
    return spelling


def _only_region(
    db: StagingDatabase, spelt: dict[int, list[Group]], spelling: dict[str, str], areas: Geography | None
) -> str | None:
    """The shared region, if each input has one or none. It takes the first name given; None if there are several."""
    found = [{label[0] for label in labels} for src, labels in spelt.items() if db.tables[src].role.additive]
    lone = set().union(*found) - {TOTAL}
    if not areas and len(lone) == 1 and {TOTAL} in found and all(len(regions) < 2 for regions in found):
        message = (
            f'Some files name the region "{min(lone)}" and the others name none; all are taken to cover the same one.'
        )
        db.findings.append(Finding("info", "one-region", message, "ingest"))
        return TOTAL
    named: dict[Role, set[str]] = defaultdict(set)
    for src, labels in spelt.items():
        if not (role := db.tables[src].role).reference:
            regions = {spelling[name_key(label[0])] for label in labels}
            named[role] |= regions - {TOTAL}
            if len(regions) > 1 or len(named[role]) > 1:
                return None
    names = list(dict.fromkeys(name for regions in named.values() for name in regions))
    if len(names) > 1:
        if areas:
            return None
        message = f"each input has one region, but under different names ({listing(names)}): all count as {names[0]!r}."
        db.note("warning", "one-region", message)
    return names[0] if names else TOTAL


def _report_unlisted(db: StagingDatabase, src: int, regions: list[str], any_left: bool) -> None:
    message = f"left out, because `areas` does not list them: {listing(regions)}."
    if not any_left:
        message = (
            f"`areas` lists none of this file's regions: {listing(regions)}. Add them as a region or an alias; or, if "
            'they are in another of its columns, name that: columns = { region = "…" }'
        )
    role = db.tables[src].role
    alone = len(db.sources(role)) == 1
    db.note("error" if alone and not any_left else "warning", "unlisted-region", message, file=db.file(src))

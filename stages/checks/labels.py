"""From the labels in the files to groups: one spelling for each name, and the regions of `areas`."""

from collections import defaultdict
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.parquet as pq

from ...schemas.inputs import FINISHED_ROLES, ROLES, TOTAL, Role
from .areas import Areas, name_key, tidy
from .bench import BORROWED, Bench, Group
from .words import listing


@dataclass(frozen=True)
class Label:
    """A group as one reading spells it, with the working columns that its rows get."""

    spelt: Group
    part: int
    g: int


def match_labels(bench: Bench, areas: Areas | None) -> dict[int, list[Label]]:
    """Fill `bench.groups`, and give the labels that count for each reading."""
    spelt = {src: _distinct(bench, src) for role in ROLES if role != "areas" for src in bench.sources(role)}
    spelling = _spellings(bench, spelt)
    only = _only_region(bench, spelt, spelling[0], areas)
    parts: dict[Group, int] = {}
    groups: dict[Group, int] = {}
    labels: dict[int, list[Label]] = {}
    for src, found in spelt.items():
        role = bench.readings[src].role
        labels[src], unlisted = [], set()
        for label in found:
            part = tuple(names[name_key(name)] for names, name in zip(spelling, label, strict=True))
            if only and len({name_key(other[0]) for other in found}) == 1:
                part = (only, *part[1:])
            region = areas.regions.get(name_key(part[0])) if areas else part[0]
            if region is None and role not in BORROWED:
                unlisted.add(part[0])
                continue
            group = (region or part[0], *part[1:])
            # Finished tables cannot be summed, so two names for one region are duplicates.
            part = group if role in FINISHED_ROLES else part
            labels[src].append(Label(label, parts.setdefault(part, len(parts)), groups.setdefault(group, len(groups))))
        if unlisted:
            _report_unlisted(bench, src, sorted(unlisted), any_left=bool(labels[src]))
    bench.groups, bench.parts = list(groups), list(parts)
    for role in ROLES:
        used = {(label.part, label.g) for src in bench.sources(role) for label in labels.get(src, ())}
        if len(used) > len({g for _, g in used}):
            bench.merged.add(role)
            bench.summed.add(role)
    return labels


def _distinct(bench: Bench, src: int) -> list[Group]:
    columns = ["region", *bench.recipe.by]
    found: set[Group] = set()
    with pq.ParquetFile(bench.readings[src].table, pre_buffer=False) as file:
        for batch in file.iter_batches(1_000_000, columns=columns):
            distinct = pa.table(batch).group_by(columns, use_threads=False).aggregate([])
            found.update(zip(*(distinct[column].to_pylist() for column in columns), strict=True))
    return sorted(found)


def _spellings(bench: Bench, spelt: dict[int, list[Group]]) -> list[dict[str, str]]:
    """The first role that has a name decides its spelling, whatever the order of rows and files."""
    spelling = [{TOTAL: TOTAL} for _ in range(1 + len(bench.recipe.by))]
    for role in ROLES:
        labels = [label for src in bench.sources(role) for label in spelt.get(src, ())]
        for position, names in enumerate(spelling):
            for name in sorted({tidy(label[position]) for label in labels}, key=lambda name: (name.isupper(), name)):
                names.setdefault(name_key(name), name)
    return spelling


def _only_region(
    bench: Bench, spelt: dict[int, list[Group]], spelling: dict[str, str], areas: Areas | None
) -> str | None:
    """Where each input has one region or none, they are the same one, under the first name given."""
    named: dict[Role, set[str]] = defaultdict(set)
    for src, labels in spelt.items():
        if (role := bench.readings[src].role) not in BORROWED:
            regions = {spelling[name_key(label[0])] for label in labels}
            named[role] |= regions - {TOTAL}
            if len(regions) > 1 or len(named[role]) > 1:
                return None
    names = list(dict.fromkeys(name for regions in named.values() for name in regions))
    if len(names) > 1:
        if areas:
            return None
        message = f"each input has one region, but under different names ({listing(names)}): all count as {names[0]!r}."
        bench.note("warning", "one-region", message)
    return names[0] if names else TOTAL


def _report_unlisted(bench: Bench, src: int, regions: list[str], any_left: bool) -> None:
    message = f"left out, because `areas` does not list them: {listing(regions)}."
    if not any_left:
        message = f"`areas` lists none of this file's regions: {listing(regions)}. Add them as a region or an alias."
    role = bench.readings[src].role
    alone = len(bench.sources(role)) == 1
    bench.note("error" if alone and not any_left else "warning", "unlisted-region", message, file=bench.file(src))

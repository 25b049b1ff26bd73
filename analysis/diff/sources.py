"""Each change in life expectancy, shared among the inputs and the method by computing every mixture of old and new."""

import shutil
from collections.abc import Collection
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ...demography.arrays import Array, Mask
from ...demography.comparison.attribution import shapley_parts
from ...demography.errors import DurrerError
from ...schemas.inputs.roles import STORED_ROLES, Role
from ...schemas.recipe.model import Effect, Recipe
from ...schemas.recipe.table_shape import Span
from ...stages.batch import make_batches
from ...stages.direct import prepare, results_of
from ...stages.identity import stored_recipe
from ...stages.plan.model import Plan
from ...warehouse.parquet import distinct_rows
from ...warehouse.release import Release
from ..compare.stored_table import floats
from ..recompute import span_of
from .pair import ReleasePair

_ALWAYS_SHOWN = ("deaths", "population", "births", "method")
_INPUTS = {
    source: [role for role in STORED_ROLES if role.change_source == source]
    for source in (*_ALWAYS_SHOWN[:-1], *(role.change_source for role in STORED_ROLES))
    if source
}
_NO_METHOD = {"periods", "method", "causes", "interest", "seed", "annuities", "projection"}
_NO_METHOD |= {"excess", "years_lost", "gap_parts"}
"""Keys that do not decide a table's life expectancy, and `method`, which is compared table by table."""
_ROUNDING = 1e-9

PARTS = dict.fromkeys((*_INPUTS, "method"), "") | {
    "other_years": "`other_years` comes from years that only one release has, as by extinct cohorts or the open age.",
    "together": "`together` cannot be split: the old and the new make no table when mixed, or sum other regions.",
    "software": "`software` is what the installed version does not reproduce of the two releases: see `durrer verify`.",
}
"""Each possible part of a change, with the note that explains it to the reader."""


def change_by_source(pair: ReleasePair, moved: pa.Table, changed: Collection[Role], scratch: Path) -> dict[str, Array]:
    """The parts of each `e_change` of `moved`, which sum to it. With k sources changed, this takes 2^k runs."""
    factors = [name for name, roles in _INPUTS.items() if any(role in changed for role in roles)]
    old, new = (stored_recipe(release).deciding(Effect.FIGURES) for release in (pair.old, pair.new))
    methods = [methods_of(release, moved) for release in (pair.old, pair.new)]
    if (
        methods[0] != methods[1]
        or any(old[key] != new[key] for key in old.keys() - _NO_METHOD)
        or (not factors and old["periods"] != new["periods"])
    ):
        factors.append("method")
    mixtures = [frozenset(some) for size in range(len(factors) + 1) for some in combinations(factors, size)]
    values = {mixture: _mixed_expectancies(pair, factors, mixture, moved, scratch) for mixture in mixtures}
    ends = np.array([values[mixtures[0]] - floats(moved["e_old"]), values[mixtures[-1]] - floats(moved["e_new"])])
    if pair.regions is not None and not (np.abs(ends) <= _ROUNDING).all():
        # These tables borrow from regions that did not change, such as their ages or a standard.
        return change_by_source(replace(pair, regions=None), moved, changed, scratch)
    # If the old or the new release can no longer be computed, use its published e.
    for end, stored in ((mixtures[0], "e_old"), (mixtures[-1], "e_new")):
        values[end] = np.where(np.isnan(values[end]), floats(moved[stored]), values[end])
    recomputed = values[mixtures[-1]] - values[mixtures[0]]
    if factors not in ([], ["method"]) and old["periods"] != new["periods"]:
        for end, release in ((mixtures[0], pair.old), (mixtures[-1], pair.new)):
            alone = _in_common_years(pair, release, moved, scratch)
            values[end] = np.where(np.isnan(alone), values[end], alone)
    in_common = values[mixtures[-1]] - values[mixtures[0]]
    # Do not mix the counts of totals whose regions differ: that gives two huge parts that all but cancel.
    regrouped = _regrouped(pair, moved)
    counts = frozenset(factors) - {"method"}
    for mixture in mixtures:
        if frozenset() < mixture & counts < counts:
            values[mixture] = np.where(regrouped, np.nan, values[mixture])

    shown = _ALWAYS_SHOWN if (pair.new.inputs / "deaths.parquet").exists() else ()
    parts = {name: np.zeros(len(moved)) for name in shown}
    parts |= {name: np.nan_to_num(part) for name, part in shapley_parts(factors, values).items()}
    remainders = {
        "other_years": recomputed - in_common,
        "together": in_common - sum(parts.values()),
        "software": floats(moved["e_change"]) - recomputed,
    }
    parts |= {name: rest for name, rest in remainders.items() if (np.abs(rest) > _ROUNDING).any()}
    return {name: parts[name] for name in PARTS if name in parts}


def methods_of(release: Release, moved: pa.Table) -> list[dict[str, Any]]:
    """The methods of each table that moved."""
    manifest = release.manifest
    own = {
        (tuple(group), (span.first, span.last)): choice["method"]
        for choice in manifest.choices or ()
        for span in map(Span.model_validate, choice["periods"])
        for group in choice["groups"]
    }
    tables = ((tuple(row.get(name) for name in ("region", *release.by)), row) for row in moved.to_pylist())
    return [
        own.get((group, span_of(row["period_start"], row["period_end"])), manifest.recipe["method"])
        for group, row in tables
    ]


def _regrouped(pair: ReleasePair, moved: pa.Table) -> Mask:
    """The totals that may be summed from other groups in one release than in the other."""
    if pair.old.by != pair.new.by:
        return np.zeros(len(moved), bool)
    columns = ["region", *pair.by, "level"]
    old, new = (set(distinct_rows(release.inputs / "groups.parquet", columns)) for release in (pair.old, pair.new))
    plain = {group[:-1] for group in old | new if group[-1] == "region"}
    regions = {group[0] for group in plain}
    changed = {group[0] for group in old ^ new if group[-1] == "region"}
    groups = (tuple(row.values()) for row in moved.select(["region", *pair.by]).to_pylist())
    return np.array([g not in plain and (g[0] in changed if g[0] in regions else bool(changed)) for g in groups], bool)


def _in_common_years(pair: ReleasePair, release: Release, moved: pa.Table, scratch: Path) -> Array:
    """Life expectancies from one release's counts and methods, cut to the years and periods that both have."""
    if pair.old.by != pair.new.by:
        return np.full(len(moved), np.nan)
    folder = _mixed_inputs(pair, {role: release for roles in _INPUTS.values() for role in roles}, scratch)
    try:
        return _expectancies(
            prepare(_for_periods_of(stored_recipe(release).observed_only(), moved), folder, release.manifest), moved
        )
    except DurrerError:
        return np.full(len(moved), np.nan)


def _mixed_expectancies(
    pair: ReleasePair, factors: list[str], renewed: frozenset[str], moved: pa.Table, scratch: Path
) -> Array:
    """Life expectancies with the `renewed` factors from the new release and the rest from the old, or NaN."""

    def source(factor: str) -> Release:
        return pair.new if factor in renewed else pair.old

    inputs = {source(factor) for factor in factors if factor != "method"} or {source("method")}
    owner = source("method") if "method" in factors or len(inputs) > 1 else next(iter(inputs))
    try:
        recipe = stored_recipe(owner).observed_only()
        if any(release.by != owner.by for release in inputs):
            return np.full(len(moved), np.nan)
        if inputs != {owner}:
            recipe = _for_periods_of(recipe, moved)
        if len(inputs) == 1:
            return _expectancies(prepare(recipe, pair.counts_of(inputs.pop()), owner.manifest), moved)
        folder = _mixed_inputs(pair, {role: source(name) for name, roles in _INPUTS.items() for role in roles}, scratch)
        return _expectancies(prepare(recipe, folder, owner.manifest), moved)
    except DurrerError:
        return np.full(len(moved), np.nan)


def _for_periods_of(recipe: Recipe, moved: pa.Table) -> Recipe:
    """The recipe limited to the periods of `moved`, which both releases have counts for."""
    spans = set(map(span_of, moved["period_start"].to_pylist(), moved["period_end"].to_pylist()))
    return recipe.model_copy(update={"periods": [Span(first=first, last=last) for first, last in sorted(spans)]})


def _mixed_inputs(pair: ReleasePair, sources: dict[Role, Release], scratch: Path) -> Path:
    """Write a folder with each input from its given release, for the groups and whole years that both have."""
    folder = Path(mkdtemp(dir=scratch))
    for role, release in sources.items():
        if (file := pair.counts_of(release) / f"{role}.parquet").exists():
            shutil.copyfile(file, folder / file.name)
    for name in ("groups.parquet", "whole_years.parquet"):
        old, new = (pq.ParquetFile(pair.counts_of(release) / name).read() for release in (pair.old, pair.new))
        known = {tuple(row.values()) for row in old.to_pylist()}
        pq.write_table(new.filter([tuple(row.values()) in known for row in new.to_pylist()]), folder / name)
    return folder


def _expectancies(plan: Plan, moved: pa.Table) -> Array:
    """Compute e of each table of `moved` at its `age`. Batches without such a table are skipped."""
    found = np.full(len(moved), np.nan)
    wanted: dict[tuple[str, ...], list[tuple[int, str, tuple[int, int], int]]] = {}
    for number, row in enumerate(moved.to_pylist()):
        group = tuple(row[name] for name in ("region", *plan.recipe.by))
        cell = number, row["sex"], span_of(row["period_start"], row["period_end"]), row["age"]
        wanted.setdefault(group, []).append(cell)
    for batch in make_batches(plan):
        if wanted.keys().isdisjoint(batch.groups):
            continue
        table = results_of(batch).table
        periods = {span: position for position, span in enumerate(batch.plan.periods.spans)}
        for position, group in enumerate(batch.groups):
            for number, sex, span, age in wanted.get(group, ()):
                if sex in table.sexes and span in periods and age in table.ages.bounds:
                    found[number] = table.ex[position, table.sexes.index(sex), periods[span], table.ages.index(age)]
    return found

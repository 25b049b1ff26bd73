"""The back-test: each method of projection is fitted to a series' earlier years, and scored on the later ones."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..demography.errors import DurrerError, RecipeError, suggestion
from ..demography.families import PROJECTION
from ..demography.journal import Journal
from ..demography.labels import counted, year_list
from ..demography.projection.assumptions import assumption_of
from ..demography.projection.past import Past
from ..demography.projection.random_walk import FEWEST_YEARS
from ..demography.projection.scores import AGES, LEVELS, scores
from ..demography.projection.tables import grid_of, period_tables
from ..demography.registry import Choice
from ..schemas.inputs import TOTAL
from ..schemas.recipe.model import Recipe
from ..schemas.recipe.projection import Projection
from ..stages.batch import Batch, make_batches
from ..stages.cores import cores
from ..stages.direct import prepare, reconciled_counts
from ..stages.observed import observe
from ..stages.past import past_of
from ..stages.plan.model import Plan
from ..stages.plan.projection import fitted_years
from ..stages.project import is_projected
from ..stages.run import open_run
from .result import EXCERPT_ROWS, Result, Section

HORIZON = 20
_CONTENDERS: dict[str, Any] = {
    "converging": "converging",
    "lee-carter": "lee-carter",
    "lee-carter, classic": {"name": "lee-carter", "jump_off": "fitted", "drift_error": False},
    "lee-miller": {"name": "lee-carter", "fit": "svd", "adjust": "e0", "jump_off": "observed"},
    "li-lee": "li-lee",
    "cbd": "cbd",
    "apc": "apc",
}
_OWN = "the recipe's own"
_DECADE = 10
_MEANS = {
    **{f"mae_e{age}": f"miss_e{age}" for age in AGES},
    "bias_e0": "error_e0",
    **{f"inside{100 * level:.0f}_e{age}": f"inside{100 * level:.0f}_e{age}" for age in AGES for level in LEVELS},
    "fell_back": "fell_back",
}
_FORMATS = {name: ".0%" if name.startswith(("inside", "fell")) else ".2f" for name in _MEANS}
_FORMATS |= {"rmse_ln_m": ".3f", "bias_e0": "+.2f"}


def backtest(
    recipe: Recipe, folder: Path, origins: Sequence[int] = (), horizon: int = HORIZON, keys: Mapping[str, str] = {}
) -> Result:
    """Score the methods on each region and sex, or on those that `keys` name. Nothing is published.

    An origin is the last year fitted. The recipe's `[projection]` gives `from`, `leave_out` and one further method.
    """
    if recipe.is_blended or not recipe.inputs.keys() & {"deaths", "members"}:
        raise RecipeError(
            "A back-test scores the methods that are fitted to deaths and people by year. A finished table, or one "
            "that is blended with its standard, has no such past. Run it on a population's counts."
        )
    own = recipe.projection or Projection.model_validate({})
    contenders = {name: Projection.model_validate({"method": method}).choice for name, method in _CONTENDERS.items()}
    if own.is_fitted and own.choice not in contenders.values():
        contenders[_OWN] = own.choice
    fitting = {"to": None, "cohorts": None} | (
        {} if own.is_fitted else {"method": Projection.model_validate({}).method}
    )
    recipe = recipe.model_copy(update={"projection": own.model_copy(update=fitting), "interest": []})
    with open_run(recipe, folder) as run:
        plan = prepare(recipe, reconciled_counts(run).folder)
        years = fitted_years(plan)
        origins = _origins(years, origins)
        if len(plan.sexes) < 2:
            del contenders["li-lee"]
        groups, sexes = _chosen(plan, keys)
        batches = [each for each in make_batches(plan) if is_projected(each) and groups.intersection(each.groups)]
        with ThreadPoolExecutor(cores()) as pool:
            parts = pool.map(lambda batch: list(_scored(batch, contenders, origins, horizon)), batches)
            rows = pd.concat([part for each in parts for part in each], ignore_index=True)
    rows = rows.loc[rows["group"].isin(list(groups)) & rows["sex"].isin(sexes)]
    return _result(recipe, rows, contenders, years, origins, horizon)


def _origins(years: Sequence[int], asked: Sequence[int]) -> list[int]:
    """By default the last three round years with a decade on each side; or else that before the last third."""
    possible = years[FEWEST_YEARS - 1 : -1]
    if not possible:
        raise RecipeError(
            f"A back-test needs {FEWEST_YEARS} years to fit and one to score, and there are only {year_list(years)}."
        )
    for origin in (origin for origin in asked if origin not in possible):
        raise DurrerError(f"{origin} cannot be the last year fitted. Choose --origin from {year_list(possible)}.")
    rounds = [
        year
        for year in possible
        if year % _DECADE == 0 and years[0] + _DECADE <= year + 1 and year + _DECADE <= years[-1]
    ]
    return sorted(set(asked)) or rounds[-3:] or [max(years[len(years) * 2 // 3 - 1], possible[0])]


def _chosen(plan: Plan, keys: Mapping[str, str]) -> tuple[set[tuple[str, ...]], list[str]]:
    """Totals are scored only on request, as they would count their parts twice."""
    names = ("region", *plan.recipe.by)
    for key in (key for key in keys if key not in (*names, "sex")):
        raise DurrerError(f"--table has no key {key!r}. {suggestion(key, (*names, 'sex'))}")
    wanted = {names.index(key): value for key, value in keys.items() if key != "sex"}
    levels = dict(zip(plan.groups, plan.levels, strict=True))
    groups = {group for group in plan.groups if all(group[at] == value for at, value in wanted.items())}
    sexes = [sex for sex in (*plan.sexes, *[TOTAL] * (len(plan.sexes) == 2)) if sex == keys.get("sex")]
    if not groups or ("sex" in keys and not sexes):
        known = {label for group in plan.groups for label in group} if not groups else {*plan.sexes}
        raise DurrerError(f"No table has {', '.join(keys.values())}. {suggestion(next(iter(keys.values())), known)}")
    return {group for group in groups if levels[group] == "region"} or groups, sexes or list(plan.sexes)


def _scored(
    batch: Batch, contenders: Mapping[str, Choice], origins: Sequence[int], horizon: int
) -> Iterator[pd.DataFrame]:
    whole = past_of(observe(batch))
    for origin in origins:
        past, later = _until(whole, origin), whole.fitted.in_years(range(origin + 1, origin + horizon + 1))
        for name, choice in contenders.items() if later.years else ():
            try:
                outlook = PROJECTION.apply({PROJECTION.key: choice}, past, later.years[-1], Journal())
            except RecipeError:  # The model does not suit these ages.
                continue
            tables = period_tables(grid_of(past, outlook, origin + 1), later.years)
            found = scores(tables, later)
            fell_back = np.zeros((1, 1)) if outlook.fell_back is None else outlook.fell_back
            found["fell_back"] = np.zeros(found["cells"].shape) + fell_back[..., None]
            group, sex, year = np.indices(found["cells"].shape).reshape(3, -1)
            yield pd.DataFrame({name: values.ravel() for name, values in found.items()}).assign(
                method=name,
                origin=origin,
                group=[batch.groups[at] for at in group],
                sex=np.array(past.sexes)[sex],
                years_ahead=np.array(later.years)[year] - origin,
            )


def _until(past: Past, origin: int) -> Past:
    """As it was known then."""
    years = range(origin + 1)
    regions = past.all_regions and past.all_regions.in_years(years)
    return replace(past, spans=((origin, origin),), counts=past.fitted.in_years(years), all_regions=regions)


def _pooled(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The error of ln m is the mean over the fits of each one's root mean square, as the literature has it."""
    fit = ["method", "group", "sex", "origin", *(key for key in keys if key == "years_ahead")]
    sums = rows.groupby(fit)[["squares", "cells"]].transform("sum")
    rows = rows.assign(**{f"miss_e{age}": rows[f"error_e{age}"].abs() for age in AGES})
    rows["rmse_ln_m"] = np.sqrt(sums["squares"] / sums["cells"].where(sums["cells"] > 0))
    means = {name: (column, "mean") for name, column in _MEANS.items()}
    first = {name: means.pop(name) for name in list(means)[: len(AGES)]}
    pooled = rows.groupby(keys, sort=False).agg(
        **first, rmse_ln_m=("rmse_ln_m", "mean"), **means, years=("cells", "size")
    )
    return pooled.reset_index()


def _result(
    recipe: Recipe,
    rows: pd.DataFrame,
    contenders: Mapping[str, Choice],
    years: Sequence[int],
    origins: Sequence[int],
    horizon: int,
) -> Result:
    def table(frame: pd.DataFrame) -> pa.Table:
        return pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()

    overall, by_fit = _pooled(rows, ["method"]), _pooled(rows, ["method", "group", "sex", "origin"])
    for at, name in enumerate(("region", *recipe.by)):
        by_fit.insert(1 + at, name if name not in by_fit else f"{name}_group", [group[at] for group in by_fit["group"]])
    by_fit = table(by_fit.drop(columns="group"))
    by_horizon = table(_pooled(rows, ["method", "years_ahead"]))
    populations = counted(len(rows[["group", "sex"]].drop_duplicates()), "population")
    sentences = [
        f"Each method was fitted to {populations}, from {years[0]} to {' and to '.join(map(str, origins))}, and scored "
        f"on up to {counted(min(horizon, years[-1] - origins[0]), 'year')} after that."
    ]
    for age in AGES:
        if len(ranked := overall.dropna(subset=f"mae_e{age}").sort_values(f"mae_e{age}", kind="stable")):
            best, worst = ranked.iloc[0], ranked.iloc[-1]
            sentences.append(
                f"In e{age}, {best['method']} was off by {best[f'mae_e{age}']:.2f} years on average, and "
                f"{worst['method']} by {worst[f'mae_e{age}']:.2f}."
            )
    sentences.append(
        f"About converging: {assumption_of(contenders['converging'])} That rate was chosen knowing the years up to "
        "2019, which flatters the method in them."
    )
    note = (
        "`mae_e0` is the mean absolute error in years, and `bias_e0` the mean of projected less observed. "
        "`inside80_e0` is how often the observed figure lay within the 80 % limits, widened by its own chance. "
        "`rmse_ln_m` is over the ages with deaths; for cbd and apc, from 55. `fell_back` is how often converging "
        "stood in."
    )
    fifth = by_horizon.filter(np.isin(by_horizon["years_ahead"].to_numpy(), (1, *range(5, horizon + 1, 5))))
    sections = (
        Section("methods", "The methods' errors", table(overall), _FORMATS, note),
        Section("by_horizon", "By years ahead", by_horizon, _FORMATS, excerpt=fifth),
        Section("by_fit", "By population and origin", by_fit, _FORMATS, excerpt=by_fit.slice(0, EXCERPT_ROWS)),
    )
    return Result(f"The projections of {recipe.series} on its own past", tuple(sentences), sections)

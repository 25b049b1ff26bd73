"""From a DataFrame to a DataFrame, through the same stages as a release."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pandas.plotting import PlotAccessor

from ..demography.errors import InputError
from ..demography.families import FAMILIES
from ..demography.findings import Finding
from ..reports.charts.plot import plot_table
from ..schemas.inputs.roles import ROLES
from ..schemas.recipe.loading import recipe_from
from ..stages.direct import compute, prepare, reconciled_counts
from ..stages.run import open_run
from ..warehouse.parquet import conform, view_schema
from .frame_inputs import as_input, fields_of, tidy

_HOW_TO_READ = (
    "constants",
    "labels",
    "where",
    "drop",
    "sum_over",
    "last_age",
    "bare_ages",
    "age_definition",
    "across",
    "patterns",
    "date_format",
    "span",
    "yearly",
)


class LifeTable(pd.DataFrame):
    """A DataFrame with the columns of the `life_table` view, one row for each table and age."""

    _metadata = ["findings", "views", "recipe"]

    findings: tuple[Finding, ...] = ()
    """The run's warnings and notes about the data."""
    views: Mapping[str, pd.DataFrame] = {}
    """The other views of the same run, such as `indicators`."""
    recipe: Mapping[str, Any] = {}
    """The preset, methods and options that were used."""

    @property
    def _constructor(self) -> type["LifeTable"]:
        return LifeTable

    @property
    def plot(self) -> "_Plot":  # pyright: ignore[reportIncompatibleVariableOverride]
        """`.plot()` is a chart of q by age, which shows in a notebook and has `.save(path)`.

        With arguments, and as `.plot.line()` and the like, it is pandas' own plot.
        """
        return _Plot(pd.DataFrame(self))


class _Plot(PlotAccessor):
    def __call__(self, *arguments: Any, **options: Any) -> Any:
        if arguments or options:
            return super().__call__(*arguments, **options)

        return plot_table(pd.DataFrame(self._parent))


def life_table(
    frame: pd.DataFrame | None = None,
    *,
    columns: Mapping[str, Any] | None = None,
    reference: str | None = None,
    **keys: Any,
) -> LifeTable:
    """Life tables from counts, with no warehouse and no Prefect.

    `frame` has `age`, `deaths`, and `exposure` or `population`, with `sex`, `year` and `region` where it has them; or
    it is a finished table, or a members file. Names and labels may be spelt as in any file that `durrer` reads.
    `columns` gives the frame's names for ours; `reference` is the day of a population given by year, such as "07-01".

    Any other keyword is an input as a DataFrame of its own (`population=`, `births=`, `standard=`), a key of the recipe
    (`preset="phe"`, `periods="all"`, `ages="abridged"`), a method (`graduation="whittaker"`), or a key of an input
    (`last_age="open"`, `labels=`, `constants=`, `where=`), which holds for every frame.

    Faults raise a `DurrerError` whose `findings` name the input and the row, counted from 1.
    """
    keys = {
        key: np.asarray(v).tolist() if isinstance(v, range | np.ndarray | np.generic) else v for key, v in keys.items()
    }
    reading = {key: keys.pop(key) for key in _HOW_TO_READ if key in keys}
    # `population`, `exposure` and `migration` name both an input and a method.
    method = {key: keys.pop(key) for key in FAMILIES if isinstance(keys.get(key), str | float | Mapping)}
    method = {**keys.pop("method", {}), **method}
    frames = {role: tidy(keys.pop(role), role) for role in ROLES if keys.get(role) is not None}
    columns, main = columns or {}, None if frame is None else tidy(frame, "frame")
    for ours, theirs in columns.items():
        if not any(given is not None and theirs in given.columns for given in (main, *frames.values())):
            raise InputError(f"`columns` gives {theirs!r} for `{ours}`, but no frame has that column. Correct it.")
    if main is not None:
        frames = dict.fromkeys(_roles_of(main, columns, set(frames)), main) | frames
    keys = {key: value for key, value in keys.items() if value is not None}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        inputs = {role: as_input(given, role, folder, columns) | reading for role, given in frames.items()}
        if reference and "population" in inputs:
            inputs["population"]["reference"] = reference
        recipe = recipe_from({**keys, "inputs": inputs, "method": method})
        with open_run(recipe, folder) as run:
            counts = reconciled_counts(run)
            plan = prepare(recipe, counts.folder)
            output = compute(plan)
    views = {name: conform(rows, view_schema(name, recipe.by)).to_pandas() for name, rows in output.tables.items()}
    table = LifeTable(views.pop("life_table"))
    table.findings, table.views = (*counts.findings, *output.findings), views
    table.recipe = plan.recipe.model_dump(mode="json", exclude={"inputs", "series"})
    return table


def _roles_of(frame: pd.DataFrame, columns: Mapping[str, Any], given: set[str]) -> list[str]:
    names, fields = map(str, frame.columns), fields_of(frame, columns)
    if "date_of_entry" in fields:
        return ["members"]
    at_risk = [role for role in ("exposure", "population") if role in fields][:1]
    if at_risk and ("deaths" in fields or "deaths" in given):
        return ["deaths", *at_risk]
    if given & {"exposure", "population"}:
        return ["deaths"]
    if fields & {"qx", "mx", "lx"}:
        return ["table"]
    raise InputError(
        f"The frame's columns are {', '.join(names)}. It needs `deaths` with `exposure` or `population`, or one of "
        '`qx`, `mx`, `lx`. Name them with columns={"deaths": "…"}, or pass deaths= and population= as two frames.'
    )

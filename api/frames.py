"""From a DataFrame to a DataFrame, through the same stages as a release."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from ..demography.errors import InputError
from ..demography.families import FAMILIES
from ..demography.findings import Finding
from ..schemas.inputs import ROLES, VALUES
from ..schemas.recipe_file import recipe_from
from ..stages.handover import Request
from ..warehouse.parquet import conform, view_schema


class LifeTable(pd.DataFrame):
    """A DataFrame with the columns of the `life_table` view, one row for each table and age."""

    _metadata = ["findings", "views", "recipe"]

    findings: tuple[Finding, ...] = ()
    """What the run had to say about the data."""
    views: Mapping[str, pd.DataFrame] = {}
    """The other views of the same run, such as `indicators`."""
    recipe: Mapping[str, Any] = {}
    """The preset, methods and options that were used."""

    @property
    def _constructor(self) -> type["LifeTable"]:
        return LifeTable

    def plot(self, *arguments: Any, **options: Any) -> Any:  # pyright: ignore[reportIncompatibleVariableOverride]
        """A chart of q by age, which shows in a notebook and has `.save(path)`. With arguments, pandas' own plot."""
        if arguments or options:
            return pd.DataFrame(self).plot(*arguments, **options)
        from ..reports.charts import plot_table

        return plot_table(pd.DataFrame(self))


def life_table(
    frame: pd.DataFrame | None = None,
    *,
    columns: Mapping[str, str] | None = None,
    reference: str | None = None,
    **keys: Any,
) -> LifeTable:
    """Life tables from counts, with no warehouse and no Prefect.

    `frame` has `age`, `deaths`, and `exposure` or `population`, with `sex`, `year` and `region` where it has them; or
    it is a finished table, or a members file. Names and labels may be spelt as in any file that `durrer` reads.
    `columns` gives the frame's names for ours; `reference` is the day of a population given by year, such as "07-01".

    Any other keyword is an input as a DataFrame of its own (`population=`, `births=`, `standard=`), a key of the recipe
    (`preset="phe"`, `periods="all"`, `ages="abridged"`), or a method (`graduation="whittaker"`).

    Faults raise a `DurrerError` whose `findings` name the input and the row, counted from 1.
    """
    from ..stages.running.in_memory import compute, prepare, validated_counts
    from ..stages.running.runners import checked

    # `population`, `exposure` and `migration` name both an input and a method.
    method = {key: keys.pop(key) for key in FAMILIES if isinstance(keys.get(key), str | float | Mapping)}
    method = {**keys.pop("method", {}), **method}
    frames = {role: keys.pop(role) for role in ROLES if keys.get(role) is not None}
    if frame is not None:
        frames = dict.fromkeys(_roles_of(frame, columns or {}, set(frames)), frame) | frames
    keys = {key: value for key, value in keys.items() if value is not None}
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        inputs = {role: _as_input(given, role, folder, columns or {}, reference) for role, given in frames.items()}
        recipe = recipe_from({**keys, "inputs": inputs, "method": method})
        (folder / "scratch").mkdir()
        validated = validated_counts(Request(recipe, folder), folder / "scratch")
        plan = prepare(recipe, validated.folder)
        output = checked(compute(plan))
    views = {name: conform(rows, view_schema(name, recipe.by)).to_pandas() for name, rows in output.tables.items()}
    table = LifeTable(views.pop("life_table"))
    table.findings, table.views = (*validated.findings, *output.findings), views
    table.recipe = plan.recipe.model_dump(mode="json", exclude={"inputs", "series"})
    return table


def _roles_of(frame: pd.DataFrame, columns: Mapping[str, str], given: set[str]) -> list[str]:
    from ..readers.vocabulary import column_names, key

    names = [*map(str, _require_frame(frame, "frame").columns)]
    fields = {column_names().get(key(name)) for name in names} | set(columns)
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


def _as_input(
    frame: pd.DataFrame, role: str, folder: Path, columns: Mapping[str, str], reference: str | None
) -> dict[str, Any]:
    import pyarrow.parquet as pq

    frame = _require_frame(frame, role)
    frame = frame.reset_index(drop=not any(frame.index.names))
    # The file's name is what messages show.
    pq.write_table(pa.table({str(name): _column(values) for name, values in frame.items()}), folder / f"{role} frame")
    figures = {other: set(names) for other, names in VALUES.items()}
    others = set().union(*figures.values()) - figures.get(role, set())
    named = {ours: theirs for ours, theirs in columns.items() if theirs in frame.columns and ours not in others}
    spec = {"path": f"{role} frame", "columns": named}
    if ignored := [theirs for ours, theirs in columns.items() if theirs in frame.columns and ours in others]:
        spec["ignore"] = ignored
    return spec | ({"reference": reference} if reference and role == "population" else {})


def _column(values: pd.Series) -> pa.Array:
    """Labels of mixed kinds, such as the ages 0, 1 and "90+", become text; so do the intervals of `pandas.cut`."""
    if isinstance(values.dtype, pd.CategoricalDtype | pd.IntervalDtype) or values.dtype == object:
        return pa.array([None if pd.isna(value) else _label(value) for value in values], pa.string())
    return pa.array(values, from_pandas=True)


def _label(value: Any) -> str:
    if isinstance(value, pd.Interval):
        first = int(value.left) + (not value.closed_left)
        return f"{first}+" if value.right == float("inf") else f"{first}-{int(value.right) - (not value.closed_right)}"
    return str(value)


def _require_frame(frame: object, name: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise TypeError(f"`{name}` must be a pandas DataFrame, not {type(frame).__name__}. For files, use durrer.run.")
    return frame

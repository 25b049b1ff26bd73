"""Writing a DataFrame to a temporary file, so that the ordinary readers can read it."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ..demography.errors import InputError, RecipeError, suggestion
from ..readers.vocabularies.lookup import column_names, key
from ..schemas.inputs.roles import ROLES, STORED_ROLES
from ..schemas.recipe.section import as_list
from ..warehouse.store import Warehouse


@contextmanager
def with_frames_written(recipe: Any, warehouse: Warehouse) -> Iterator[Any]:
    """The recipe, with a file in place of each DataFrame among its inputs.

    The files lie in the warehouse, which is confidential and which every worker sees. So no count goes to Prefect.
    """
    given = recipe.get("inputs") if isinstance(recipe, Mapping) else None
    listed = {role: as_list(entries) for role, entries in given.items()} if isinstance(given, Mapping) else {}
    if all(_frame_in(entry) is None for entries in listed.values() for entry in entries):
        yield recipe
        return

    def written(role: str, number: int, entry: Any, folder: Path) -> Any:
        if (frame := _frame_in(entry)) is None:
            return entry
        if role not in ROLES:
            raise RecipeError(f"`{role}` is not a kind of input. {suggestion(role, ROLES)}")
        keys = {key: value for key, value in entry.items() if key != "path"} if isinstance(entry, Mapping) else {}
        spec = as_input(tidy(frame, role), role, folder, keys.get("columns", {}), f" {number}" * (number > 1))
        return (
            keys
            | spec
            | {"ignore": [*spec["ignore"], *as_list(keys.get("ignore", []))]}
            | {"path": str(folder.absolute() / spec["path"])}
        )

    with warehouse.run_folder() as folder:
        inputs = {
            role: [written(role, *each, folder) for each in enumerate(entries, 1)] for role, entries in listed.items()
        }
        yield {**recipe, "inputs": inputs}


def _frame_in(entry: Any) -> pd.DataFrame | pd.Series | None:
    found = entry.get("path") if isinstance(entry, Mapping) else entry
    return found if isinstance(found, pd.DataFrame | pd.Series) else None


def tidy(given: object, name: str) -> pd.DataFrame:
    """The input as a DataFrame, with a named index turned into columns. A Series becomes one column."""
    if isinstance(given, pd.Series):
        given = given.to_frame(name)
    if not isinstance(given, pd.DataFrame):
        raise TypeError(f"`{name}` must be a pandas DataFrame, not {type(given).__name__}. For files, use durrer.run.")
    if given.columns.has_duplicates:
        twice = given.columns[given.columns.duplicated()][0]
        raise InputError(f"`{name}` has more than one column named {twice!r}. Keep one, or rename the others.")
    levels = [level for level in given.index.names if level is not None and level not in given.columns]
    return (given.reset_index(levels) if levels else given).reset_index(drop=True)


def fields_of(frame: pd.DataFrame, columns: Mapping[str, Any]) -> set[str | None]:
    """Which of our columns the frame has. One that is wholly empty, as in a result passed back in, does not count."""
    filled = [name for name, values in frame.items() if values.empty or values.notna().any()]
    named = {ours for ours, theirs in columns.items() if theirs in filled}
    return {column_names().get(key(str(name))) for name in filled} | named


def as_input(
    frame: pd.DataFrame, role: str, folder: Path, columns: Mapping[str, Any], ending: str = ""
) -> dict[str, Any]:
    """Write the file, and give the recipe's entry for it."""
    # The file's name is what messages show.
    path = folder / f"{role} frame{ending}"
    others = {name for other in STORED_ROLES for name in other.figures} - set(ROLES[role].figures)
    present = {ours: str(theirs) for ours, theirs in columns.items() if theirs in frame.columns}
    spec = {
        "path": path.name,
        "columns": {ours: theirs for ours, theirs in present.items() if ours not in others},
        "ignore": [theirs for ours, theirs in present.items() if ours in others],
    }
    if ROLES[role].holds == "names":
        frame = frame.convert_dtypes()  # One blank turns the decile 1 into 1.0.
    arrays = [_column(values) for _, values in frame.items()]
    if ROLES[role].main_figures == (role,) and _is_wide(frame, role, columns):
        # Write a wide frame as CSV: the readers unpivot text files, but not Parquet.
        text = pd.DataFrame({place: array.cast(pa.string()).to_pylist() for place, array in enumerate(arrays)})
        header = [list(map(str, frame.columns.get_level_values(level))) for level in range(frame.columns.nlevels)]
        pd.concat([pd.DataFrame(header), text]).to_csv(path, header=False, index=False)
        return spec | {"decimal": ".", "separator": ","}
    pq.write_table(pa.table(arrays, names=[str(name) for name in frame.columns]), path)
    return spec


def _is_wide(frame: pd.DataFrame, role: str, columns: Mapping[str, Any]) -> bool:
    """Whether years, ages or sexes run across the columns: no column holds the figure or a person's dates."""
    return fields_of(frame, columns).isdisjoint({role, "date_of_birth", "date_of_death"})


def _column(values: pd.Series) -> pa.Array:
    """The column as an Arrow array. Mixed labels (0, 1, "90+") and the intervals of `pandas.cut` become text."""
    if isinstance(values.dtype, pd.CategoricalDtype | pd.IntervalDtype | pd.PeriodDtype) or values.dtype == object:
        return pa.array([None if pd.isna(value) else _label(value) for value in values], pa.string())
    return pa.array(values, from_pandas=True)


def _label(value: Any) -> str:
    if not isinstance(value, pd.Interval):
        return str(value)
    # `include_lowest` moves the first bound to -0.001.
    left, right = max(value.left, -1), value.right
    first = max(math.ceil(left) if value.closed_left else math.floor(left) + 1, 0)
    if math.isinf(right):
        return f"{first}+"
    return f"{first}-{math.floor(right) if value.closed_right else math.ceil(right) - 1}"

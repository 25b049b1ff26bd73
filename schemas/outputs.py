"""pandera schemas of the views: the last check of a table before it is written into a release."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandera.config import config_context
from pandera.errors import SchemaErrors

from ..demography.errors import DurrerError
from ..demography.table import RADIX
from .views.columns import Column, views

_ROUNDING = 1e-9
_TABLE_COLUMNS = ("qx", "px", "lx", "dx")

Flags = NDArray[np.bool_]


class OutputError(DurrerError):
    """A computed table breaks a rule that every table keeps."""


def check_view(view: str, table: pa.Table) -> None:
    """Raise if a figure is NaN, infinite or out of range, or a life table does not add up.

    The rows hold whole tables, in their stored order. Nulls pass: they are undefined or suppressed values.
    """
    figures = {field.name for field in table.schema if not pa.types.is_dictionary(field.type)}  # Not the strata.
    numbers = tuple(c for c in views()[view].columns if c.type == "number" and c.name in figures)
    if not numbers or not len(table):
        return
    for column in numbers:
        _refuse_nan(view, table, column.name)
    frame = pd.DataFrame({c.name: _floats(table[c.name]) for c in numbers}, copy=False)
    whole_tables = view in ("life_table", "projected_table") and set(_TABLE_COLUMNS) <= set(frame)
    if whole_tables:
        frame["starts_table"] = _table_starts(table)
    try:
        with config_context(validation_enabled=True):
            _schema(numbers, whole_tables).validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        first = errors.failure_cases.sort_values("schema_context", kind="stable").iloc[0]  # Columns come first.
        rule = first["check"] if first["schema_context"] == "DataFrameSchema" else f"{first['column']} {first['check']}"
        raise _fault(view, table, int(first["index"]), rule) from errors


@cache
def _schema(numbers: tuple[Column, ...], whole_tables: bool) -> pandera.DataFrameSchema:
    columns = {column.name: pandera.Column(float, _range_check(column), nullable=True) for column in numbers}
    rules = _LIFE_TABLE_RULES if whole_tables else {}
    return pandera.DataFrameSchema(columns, checks=[_check(rule, breaks) for rule, breaks in rules.items()])


def _check(rule: str, breaks: Callable[..., Flags]) -> pandera.Check:
    def keeps_rule(values: pd.Series | pd.DataFrame) -> bool | pd.Series:
        broken = breaks(values)
        return ~pd.Series(broken) if broken.any() else True  # A plain True spares pandera its work on each row.

    return pandera.Check(keeps_rule, error=rule, ignore_na=False, n_failure_cases=1)


def _range_check(column: Column) -> pandera.Check:
    largest = np.finfo(np.float64).max
    low, high = -largest if column.min is None else column.min, largest if column.max is None else column.max
    limits = [
        f"at {word} {limit:g}" for word, limit in (("least", column.min), ("most", column.max)) if limit is not None
    ]
    rule = f"must be {' and '.join(['finite', *limits])}"
    return _check(rule, lambda values: (values.to_numpy() < low) | (values.to_numpy() > high))


def _q_and_p_differ(frame: pd.DataFrame) -> Flags:
    qx, px = frame["qx"].to_numpy(), frame["px"].to_numpy()
    return (np.abs(qx + px - 1) > _ROUNDING) | (np.isnan(qx) != np.isnan(px))


def _survivors_rise(frame: pd.DataFrame) -> Flags:
    lx = frame["lx"].to_numpy()
    return np.append(False, lx[1:] > lx[:-1]) & ~frame["starts_table"].to_numpy()


def _deaths_miss_radix(frame: pd.DataFrame) -> Flags:
    """Flag tables whose deaths and last survivors do not sum to the radix. A table with a null d passes."""
    starts = np.flatnonzero(frame["starts_table"].to_numpy())
    ends = np.append(starts[1:], len(frame)) - 1
    lx, px = frame["lx"].to_numpy(), frame["px"].to_numpy()
    accounted = np.add.reduceat(frame["dx"].to_numpy(), starts) + lx[ends] * px[ends]
    broken = np.zeros(len(frame), dtype=bool)
    broken[starts] = np.abs(accounted - RADIX) > _ROUNDING * RADIX
    return broken


_LIFE_TABLE_RULES: dict[str, Callable[[pd.DataFrame], Flags]] = {
    "qx + px must be 1": _q_and_p_differ,
    "lx must not rise with age": _survivors_rise,
    "dx must sum to the radix": _deaths_miss_radix,
}


def _table_starts(table: pa.Table) -> Flags:
    """Mark each table's first row: after an open class, or where the ages do not rise."""
    age = table["age"].to_numpy()
    is_open = table["age_width"].is_null().to_numpy()
    return np.append(True, is_open[:-1] | (age[1:] <= age[:-1]))


def _floats(column: pa.ChunkedArray) -> NDArray[np.float64]:
    return column.cast(pa.float64()).to_numpy()


def _refuse_nan(view: str, table: pa.Table, name: str) -> None:
    """Raise if the column holds a NaN. This is checked in Arrow, as pandas cannot tell NaN from null."""
    row = pc.index(pc.call_function("is_nan", [table[name]]), True).as_py()
    if row >= 0:
        raise _fault(view, table, row, f"{name} must be a number or null, never NaN")


def _fault(view: str, table: pa.Table, row: int, rule: str) -> OutputError:
    (values,) = table.slice(row, 1).to_pylist()
    shown = ", ".join(f"{name} = {value}" for name, value in values.items() if value is not None)
    return OutputError(
        f"Nothing was published, because the computed {view} breaks a rule: {rule}. The row is: {shown}. "
        "Check the counts of that table, or try another method; if the counts are sound, this is a fault in durrer."
    )

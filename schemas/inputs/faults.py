"""Validating rows against their model, with a finding's code and message for each row that fails."""

import re
from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pandera
import pyarrow as pa
from numpy.typing import NDArray
from pandera.config import ValidationDepth, config_context
from pandera.errors import SchemaError, SchemaErrors

from .role import Role


@dataclass(frozen=True)
class Fault:
    """The rows that fail one check."""

    code: str
    positions: NDArray[np.int64]
    """Of all of them, within the rows that were validated."""
    first: list[tuple[int | None, str]]
    """The line and the message of those with the lowest lines."""


def faults_in(role: Role, rows: pa.Table | pa.RecordBatch, listed: int) -> Iterator[Fault]:
    """`rows` have the model's columns and `line`. At most `listed` of each fault get a message."""
    frame = rows.to_pandas(types_mapper=pd.ArrowDtype)
    try:
        # An environment variable could switch validation off.
        with config_context(validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA):
            _row_schema(role).validate(frame, lazy=True, inplace=True)
    except SchemaErrors as errors:
        for error in errors.schema_errors:
            if not isinstance(error.check, pandera.Check) or not isinstance(error.check_output, pd.Series):
                raise  # A wrong type is the reader's fault, and not the file's.
            failed = frame.loc[error.check_output.index[~error.check_output.to_numpy(bool, na_value=True)]]
            code, message = _code_and_message(error, error.check)
            first = pa.Table.from_pandas(failed.sort_values("line", kind="stable").head(listed)).to_pylist()
            lines = [(row["line"], _filled(message, row, str(error.schema.name))) for row in first]
            yield Fault(code, failed.index.to_numpy(), lines)


@cache
def _row_schema(role: Role) -> pandera.DataFrameSchema:
    """The model without its key: files come in parts, so the staging database checks the key over all of them."""
    schema = deepcopy(role.schema)
    schema.unique = None
    for check in (*(schema.checks or ()), *(check for column in schema.columns.values() for check in column.checks)):
        check.n_failure_cases = 1  # Listing them all is slow, and the check's output marks them anyway.
    return schema


def _code_and_message(error: SchemaError, check: pandera.Check) -> tuple[str, str]:
    if not check.statistics:  # A check of our own.
        return str(check.title), str(check.error)
    stated = error.schema.metadata or {}
    rule = re.sub(r"[_(){}]", " ", str(check.error)).strip()
    plain = ("impossible-value", f"{{column}} is {{value}}, but must be {rule}.")
    return stated.get("faults", {}).get(check.name) or stated.get("fault") or plain


def _filled(message: str, row: dict[str, Any], column: str) -> str:
    year = {"year": row["date"].year} if row.get("date") else {}
    return message.format_map(row | year | {"column": column, "value": row.get(column)})

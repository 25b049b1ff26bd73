"""Rows as compact text for a page. `assets/frames.js` unpacks them."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa


def pack(rows: pa.Table, decimals: Mapping[str, int] = {}) -> dict[str, Any]:
    """Pack a table by column. Numbers are rounded to their `decimals` (default 0); empty columns are left out."""
    filled = [name for name in rows.column_names if rows[name].null_count < len(rows)]
    return {"length": len(rows), "columns": {name: _column(rows[name], decimals.get(name, 0)) for name in filled}}


def _column(column: pa.ChunkedArray, decimals: int) -> dict[str, Any]:
    if pa.types.is_string(column.type):
        coded = column.combine_chunks().dictionary_encode()
        labels = json.dumps(coded.dictionary.to_pylist()).encode()
        return {"labels": _deflated(labels), "steps": _steps(coded.indices.to_numpy(zero_copy_only=False))}
    return {"decimals": decimals, "steps": _steps(np.round(column.cast(pa.float64()).to_numpy() * 10**decimals))}


def _steps(values: np.ndarray) -> str:
    """Each whole number as its step from the last: 0 for null, then 1, 2, 3, … for the steps 0, −1, +1, ….

    All lowest bytes come first, then all second bytes, and so on, as bytes of one rank compress well together.
    """
    known = np.abs(values) < 2**50  # Not NaN, and exact in JavaScript.
    steps = np.diff(values[known].astype(np.int64), prepend=0)
    codes = np.zeros(len(values), dtype="<u8")
    codes[known] = 2 * np.abs(steps) + (steps >= 0)
    ranks = max((int(codes.max()).bit_length() + 7) // 8, 1)
    return _deflated(codes.view(np.uint8).reshape(-1, 8)[:, :ranks].T.tobytes())


def _deflated(raw: bytes) -> str:
    return base64.b64encode(zlib.compress(raw, 4)).decode()

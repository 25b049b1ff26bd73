"""Checking each row of an input table against its role's pandera model."""

from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...demography.findings import Finding
from ...schemas.inputs.faults import faults_in
from ...schemas.inputs.roles import Role
from ..staging.database import LISTED, first_listed

_ROWS_AT_ONCE = 1_000_000


def check_rows(role: Role, table: Path, file: str) -> tuple[NDArray[np.int64], list[Finding]]:
    """The positions of the rows that fail, and their faults."""
    listed: dict[str, list[Finding]] = defaultdict(list)
    found: Counter[str] = Counter()
    positions, start = [np.empty(0, np.int64)], 0
    with pq.ParquetFile(table, pre_buffer=False) as parquet:
        for rows in parquet.iter_batches(_ROWS_AT_ONCE, columns=[*role.schema.columns, "line"]):
            for fault in faults_in(role, rows, LISTED):
                positions.append(start + fault.positions)
                found[fault.code] += len(fault.positions)
                listed[fault.code] += [
                    Finding("error", fault.code, text, "validate", file, line) for line, text in fault.first
                ]
            start += len(rows)
    by_line = {code: sorted(faults, key=lambda fault: fault.line or 0) for code, faults in listed.items()}
    return np.concatenate(positions), [fault for code in found for fault in first_listed(by_line[code], found[code])]

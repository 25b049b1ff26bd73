"""Each reading's rows against the pandera schemas, a chunk at a time."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ...demography.findings import Finding
from ...schemas.input_checks import Rule, broken_rules, checked_columns
from .bench import LISTED, Bench

_CHUNK = 1_000_000


def check_rows(bench: Bench, src: int) -> NDArray[np.int64]:
    """Report the rows that break a rule, and give their positions in the reading."""
    reading = bench.readings[src]
    listed: dict[str, list[Finding]] = defaultdict(list)
    found: Counter[str] = Counter()
    positions = [np.empty(0, np.int64)]
    start = 0
    with pq.ParquetFile(reading.table, pre_buffer=False) as file:
        for batch in file.iter_batches(_CHUNK, columns=[*checked_columns(reading.role), "line"]):
            chunk = batch.to_pandas(date_as_object=False)
            for rule, column, rows in broken_rules(chunk):
                positions.append(start + rows.index.to_numpy())
                found[rule.code] += len(rows)
                first = rows.nsmallest(LISTED, "line")
                listed[rule.code] += [_finding(rule, column, row, bench.file(src)) for _, row in first.iterrows()]
            start += len(chunk)
    for code, findings in listed.items():
        bench.add_listed(sorted(findings, key=lambda finding: finding.line or 0), found[code])
        bench.spoilt.add(reading.role)
    return np.concatenate(positions)


def _finding(rule: Rule, column: str, row: pd.Series, file: str) -> Finding:
    cells = row.to_dict()
    message = rule.message.format(**cells, column=column, value=cells[column])
    line = None if pd.isna(cells["line"]) else int(cells["line"])
    return Finding("error", rule.code, message, "validate", file, line)

"""Tabulate: turn a batch's arrays into checked rows. Write views: join the rows of all batches into Parquet files."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from itertools import groupby
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ...demography.findings import Finding
from ...schemas.outputs import check_view
from ...schemas.views.columns import FROM_THE_FILES, REGIONS, views
from ...schemas.views.strata import grouping_column
from ...warehouse.parquet import ViewWriter, conform, sorted_by, view_schema
from ..cores import cores
from ..log import log, stage
from ..plan.model import Plan
from .regions import rows_of_plan
from .rows import Results


@dataclass(frozen=True)
class Tabulated:
    """The rows of each view, in memory."""

    tables: dict[str, pa.Table]
    findings: tuple[Finding, ...]
    stretch: int = 0


@dataclass(frozen=True)
class Part:
    """One batch's rows as `<view>.arrow`. They wait on disk, so that finished batches hold no memory."""

    folder: Path
    findings: tuple[Finding, ...]
    stretch: int


@dataclass(frozen=True)
class Views:
    """The rows of all batches as `<view>.parquet`."""

    folder: Path
    findings: tuple[Finding, ...]


@stage("tabulate")
def tabulate(results: Results) -> Tabulated:
    tables = {}
    for view in views():
        if view in (*FROM_THE_FILES, REGIONS):
            continue
        if (rows := import_module(f".{view}", __package__).rows(results)) is not None:
            check_view(view, rows)
            tables[view] = rows
    log.info("Made the rows of %s: %s.", results.batch, _sizes({view: len(rows) for view, rows in tables.items()}))
    return Tabulated(tables, results.batch.findings, results.batch.stretch)


def save_part(rows: Tabulated, scratch: Path) -> Part:
    folder = Path(tempfile.mkdtemp(prefix="part-", dir=scratch))
    for view, table in rows.tables.items():
        with pa.OSFile(str(folder / f"{view}.arrow"), "wb") as file, pa.ipc.new_stream(file, table.schema) as writer:
            writer.write_table(table)
    return Part(folder, rows.findings, rows.stretch)


@stage("write views")
def write_views(plan: Plan, parts: Iterable[Part], scratch: Path) -> Views:
    """`parts` are in the order of their batches. Each is deleted once it is written."""
    folder, findings = scratch / "release", []

    def append(view: str, paths: Sequence[Path]) -> None:
        writer.append(
            view, joined(plan, view, [pa.ipc.open_stream(pa.memory_map(str(path))).read_all() for path in paths])
        )
        for path in paths:
            with suppress(PermissionError):  # Windows keeps a file whose last rows still wait to be written.
                path.unlink()

    with ViewWriter(folder, plan.recipe.series, plan.recipe.by) as writer, ThreadPoolExecutor(cores()) as pool:
        for _, of_stretch in groupby(parts, lambda part: part.stretch):
            files = defaultdict(list)
            for part in of_stretch:
                findings += part.findings
                for path in part.folder.iterdir():
                    files[path.stem].append(path)
            list(pool.map(append, files, files.values()))
    with ViewWriter(folder, plan.recipe.series, list(map(grouping_column, plan.recipe.groupings))) as writer:
        writer.append(REGIONS, rows_of_plan(plan))
    sizes = {path.stem: pq.read_metadata(path).num_rows for path in sorted(folder.iterdir())}
    log.info("Wrote the rows of the views: %s.", _sizes(sizes))
    return Views(folder, in_order(findings))


def joined(plan: Plan, view: str, tables: Sequence[pa.Table]) -> pa.Table:
    """The rows of several batches in the stored order: by group, sex and time."""
    if not plan.sections:
        return pa.concat_tables(tables, promote_options="default")
    rows = pa.concat_tables(conform(table, view_schema(view, plan.recipe.by)) for table in tables)
    times = (name for name in ("period_start", "period_end", "year") if name in rows.column_names)
    return sorted_by(rows, ["region", *plan.recipe.by, "sex", *times])


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """One finding of a code for each group, or for each table, in an order that does not depend on the batches."""
    distinct: dict[object, Finding] = {}
    for finding in findings:
        table = (finding.sex, finding.period_start) if finding.for_each_table else None
        distinct.setdefault((finding.group, finding.code, table) if finding.group else finding, finding)
    return tuple(
        sorted(distinct.values(), key=lambda f: (f.group, f.code, f.period_start or 0, f.sex or "", f.message))
    )


def _sizes(rows: dict[str, int]) -> str:
    return ", ".join(f"{view} {number:,}" for view, number in rows.items())

"""Tabulate: turn a batch's arrays into checked rows. Write views: join the rows of all batches into Parquet files."""

import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from ...demography.findings import Finding
from ...schemas.outputs import check_view
from ...schemas.views.columns import views
from ...warehouse.parquet import ViewWriter
from ..cores import cores
from ..log import log, stage
from ..plan.model import Plan
from .rows import Results


@dataclass(frozen=True)
class Tabulated:
    """The rows of each view, in memory."""

    tables: dict[str, pa.Table]
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Part:
    """One batch's rows as `<view>.arrow`. They wait on disk, so that finished batches hold no memory."""

    folder: Path
    findings: tuple[Finding, ...]


@dataclass(frozen=True)
class Views:
    """The rows of all batches as `<view>.parquet`."""

    folder: Path
    findings: tuple[Finding, ...]


@stage("tabulate")
def tabulate(results: Results) -> Tabulated:
    tables = {}
    for view in views():
        if view != "findings" and (rows := import_module(f".{view}", __package__).rows(results)) is not None:
            check_view(view, rows)
            tables[view] = rows
    log.info("Made the rows of %s: %s.", results.batch, _sizes({view: len(rows) for view, rows in tables.items()}))
    return Tabulated(tables, results.batch.findings)


def save_part(rows: Tabulated, scratch: Path) -> Part:
    folder = Path(tempfile.mkdtemp(prefix="part-", dir=scratch))
    for view, table in rows.tables.items():
        with pa.OSFile(str(folder / f"{view}.arrow"), "wb") as file, pa.ipc.new_stream(file, table.schema) as writer:
            writer.write_table(table)
    return Part(folder, rows.findings)


@stage("write views")
def write_views(plan: Plan, parts: Iterable[Part], scratch: Path) -> Views:
    """`parts` are in the order of their batches. Each is deleted once it is written."""
    folder, findings = scratch / "release", []

    def append(path: Path) -> None:
        with pa.OSFile(str(path)) as file:
            writer.append(path.stem, pa.ipc.open_stream(file).read_all())
        path.unlink()

    with ViewWriter(folder, plan.recipe.series, plan.recipe.by) as writer, ThreadPoolExecutor(cores()) as pool:
        for part in parts:
            list(pool.map(append, part.folder.iterdir()))
            findings += part.findings
    sizes = {path.stem: pq.read_metadata(path).num_rows for path in sorted(folder.iterdir())}
    log.info("Wrote the rows of the views: %s.", _sizes(sizes))
    return Views(folder, in_order(findings))


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """One finding for each group and code, in an order that does not depend on the batches."""
    distinct: dict[object, Finding] = {}
    for finding in findings:
        distinct.setdefault((finding.group, finding.code) if finding.group else finding, finding)
    return tuple(sorted(distinct.values(), key=lambda finding: (finding.group, finding.code, finding.message)))


def _sizes(rows: dict[str, int]) -> str:
    return ", ".join(f"{view} {number:,}" for view, number in rows.items())

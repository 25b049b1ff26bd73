"""Validate: check the readings, bring them into agreement, and store one table for each role."""

import tempfile
from pathlib import Path

import pyarrow.parquet as pq

from ..demography.errors import InputError
from ..demography.findings import Finding
from .checks.areas import read_areas
from .checks.bench import Bench, open_bench
from .checks.duplicates import check_duplicates
from .checks.labels import match_labels
from .checks.load import load
from .checks.needs import find_needs
from .checks.overlap import lay_over
from .checks.regions import match_groups
from .checks.sexes import match_sexes, sum_sexes
from .checks.store import store
from .checks.times import years_of
from .checks.totals import add_totals
from .handover import Ingested, Job, Validated


def validate(job: Job, ingested: Ingested) -> Validated:
    """Raises one InputError with every fault, the readers' included."""
    job.scratch.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="validated-", dir=job.scratch))
    digest, findings = _compute(job, ingested, folder)
    return Validated(folder, digest, ingested.sources, (*ingested.findings, *findings))


def _compute(job: Job, ingested: Ingested, folder: Path) -> tuple[str, list[Finding]]:
    rows = sum(pq.read_metadata(reading.table).num_rows for reading in ingested.readings)
    with (
        tempfile.TemporaryDirectory(prefix="bench-", dir=job.scratch) as scratch,
        open_bench(job.recipe, ingested.readings, rows, Path(scratch)) as bench,
    ):
        areas = read_areas(bench)
        for src, labels in match_labels(bench, areas).items():
            load(bench, src, labels)
        for role in bench.roles:
            check_duplicates(bench, role)
            lay_over(bench, role)
        groups = match_groups(bench)
        needs = find_needs(bench)
        sexes = match_sexes(bench, needs)
        lead = "deaths" if "deaths" in bench.roles else "table"
        whole_years = sorted({y for t in bench.column(f'SELECT DISTINCT t FROM "{lead}"') for y in years_of(t)})
        if sexes is None:
            sum_sexes(bench)
        levels = add_totals(bench, groups, areas)
        _stop_on_faults(bench, ingested)
        return store(bench, levels, whole_years, folder), bench.findings


def _stop_on_faults(bench: Bench, ingested: Ingested) -> None:
    findings = (*ingested.findings, *bench.findings)
    if any(finding.severity == "error" for finding in findings):
        raise InputError("The inputs have faults:", findings)

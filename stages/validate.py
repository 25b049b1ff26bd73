"""Validate: check the readings, bring them into agreement, and store one table for each role."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import pyarrow.parquet as pq

from ..demography.errors import InputError
from ..demography.findings import Finding
from ..schemas.inputs import FINISHED_ROLES
from .checks import cache
from .checks.areas import read_areas
from .checks.bench import Bench, open_bench
from .checks.causes import separate_causes
from .checks.coverage import whole_years
from .checks.duplicates import check_duplicates
from .checks.excess import check_deaths_against_people, check_rates, check_survivors
from .checks.labels import match_labels
from .checks.load import load, note_unread
from .checks.needs import find_needs
from .checks.overlap import lay_over
from .checks.plausibility import check_plausibility
from .checks.regions import keep_territories, match_groups
from .checks.remainder import add_remainder, keep_decrement
from .checks.sexes import match_sexes, sum_sexes
from .checks.shortfall import check_shortfall
from .checks.store import store
from .checks.strays import check_stray_years
from .checks.totals import add_totals
from .handover import Ingested, Job, Validated


def validate(job: Job, ingested: Ingested) -> Validated:
    """Raises one InputError that holds every fault, the readers' included."""
    job.scratch.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="validated-", dir=job.scratch))
    if job.cache is None or _faults(ingested.findings):
        checked = _check_and_store(job, ingested, folder)
    else:
        key = cache.cache_key(job, ingested)
        if not (checked := cache.restore(job.cache, key, folder)):
            checked = _check_and_store(job, ingested, folder)
            cache.keep(job.cache, key, folder, checked)
    digest, findings = checked
    return Validated(folder, digest, ingested.sources, (*ingested.findings, *findings))


def _check_and_store(job: Job, ingested: Ingested, folder: Path) -> cache.Checked:
    rows = sum(pq.read_metadata(reading.table).num_rows for reading in ingested.readings)
    with (
        tempfile.TemporaryDirectory(prefix="bench-", dir=job.scratch) as scratch,
        open_bench(job.recipe, ingested.readings, rows, Path(scratch)) as bench,
    ):
        areas = read_areas(bench)
        for src, labels in match_labels(bench, areas).items():
            load(bench, src, labels)
        _check_each_role(bench)
        note_unread(bench, ingested)

        groups = match_groups(bench)
        keep_territories(bench)
        needs = find_needs(bench)
        sexes = match_sexes(bench, needs)
        separate_causes(bench)
        years = whole_years(bench, needs)
        if sexes is None:
            sum_sexes(bench)
        add_remainder(bench)
        keep_decrement(bench)
        check_deaths_against_people(bench)
        _stop_on_faults(ingested, bench)

        needed = [year for year in years if year in needs.years]
        check_plausibility(bench, needed, needs)
        check_shortfall(bench, needed)
        levels = add_totals(bench, groups, areas)
        _stop_on_faults(ingested, bench)
        return store(bench, levels, years, folder), bench.findings


def _check_each_role(bench: Bench) -> None:
    for role in bench.roles:
        check_stray_years(bench, role)
        check_duplicates(bench, role)
        lay_over(bench, role)
        if role in FINISHED_ROLES and role not in bench.spoilt:
            check_survivors(bench, role)
            check_rates(bench, role)


def _stop_on_faults(ingested: Ingested, bench: Bench) -> None:
    findings = (*ingested.findings, *bench.findings)
    if _faults(findings):
        raise InputError("The inputs have faults:", findings)


def _faults(findings: Sequence[Finding]) -> bool:
    return any(finding.severity == "error" for finding in findings)

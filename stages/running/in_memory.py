"""The stages without a warehouse: for the Python API, and for whatever recomputes a release."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from ...demography.facts import Fact
from ...demography.findings import Finding
from ...demography.rates import Rates, Standard
from ...schemas.recipe import Recipe
from ..handover import Job, Request, Validated
from ..ingest import ingest
from ..planning.batches import batches
from ..planning.model import Plan
from ..planning.plan import make_plan
from ..validate import validate
from .chain import Chain, Output, Work


def validated_counts(request: Request, scratch: Path) -> Validated:
    job = Job(request, scratch)
    return validate(job, ingest(job))


def prepare(recipe: Recipe, folder: Path) -> Plan:
    """The plan, with the first pass over all regions if a method takes their sum as its standard."""
    plan = make_plan(recipe, folder)
    if Fact.STANDARD in plan.facts or not plan.uses(Fact.STANDARD):
        return plan
    totals, ages = None, plan.estimate_ages
    for chain in chains(plan):
        rates: Rates = chain.result("estimate")
        counts = np.stack([rates.fit_deaths, rates.fit_exposure], axis=1)[np.array(chain.work.batch.levels) == "region"]
        # Added one group after another, so that the batches leave no trace in the last digit.
        totals = np.add.reduce(counts if totals is None else np.concatenate([totals[None], counts]), axis=0)
    assert totals is not None
    deaths, exposure = totals[:, None]
    mx = np.divide(deaths, exposure, out=np.full_like(deaths, np.nan), where=exposure > 0)
    return replace(plan, pooled_standard=Standard(ages, mx, deaths, exposure))


def chains(plan: Plan, batch_size: int | None = None) -> Iterator[Chain]:
    return (Chain(Work(plan, batch)) for batch in batches(plan, batch_size))


def compute(plan: Plan, batch_size: int | None = None) -> Output:
    """Every view of every batch, joined."""
    outputs = [chain.output() for chain in chains(plan, batch_size)]
    names = dict.fromkeys(name for output in outputs for name in output.tables)
    tables = {
        name: pa.concat_tables((o.tables[name] for o in outputs if name in o.tables), promote_options="default")
        for name in names
    }
    return Output(tables, (*plan.findings, *in_order(finding for output in outputs for finding in output.findings)))


def in_order(findings: Iterable[Finding]) -> list[Finding]:
    """One for each group and code, in an order that does not depend on the batches."""
    distinct: dict[object, Finding] = {}
    for finding in findings:
        distinct.setdefault((finding.group, finding.code) if finding.group else finding, finding)
    return sorted(distinct.values(), key=lambda finding: (finding.group, finding.code, finding.message))

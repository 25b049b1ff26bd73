"""The stages that each batch goes through, as tasks. What they return names files; it never holds a table."""

import uuid
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyarrow as pa
from prefect import Task, task
from prefect.cache_policies import NO_CACHE

from ..demography.errors import DurrerError
from ..demography.findings import Finding
from ..stages.running.chain import Chain, Output, Work
from ..stages.running.fingerprints import code_version
from ..stages.running.runners import checked_output
from ..stages.running.steps import STEPS


class Errand:
    """A batch to take through its stages. No dataclass, or Prefect would search each of its groups for futures."""

    def __init__(self, work: Work) -> None:
        self.chain = Chain(work)
        self.number = work.batch.number + 1
        self.code = code_version()  # That of the process which will publish.


@dataclass(frozen=True)
class Done:
    """A stage of a batch has run. Handing this to the next task draws the line between them in Prefect."""

    path: Path | None
    """Where its result lies, unless the next task runs in the same process and needs no file."""


@dataclass(frozen=True)
class Derived:
    """A batch's rows of each view, in Arrow files."""

    files: dict[str, Path]
    findings: tuple[Finding, ...]

    def collect(self) -> Output:
        """Read the files, and remove them: a large run would otherwise hold its release twice on disk."""
        tables = {}
        for view, path in self.files.items():
            with pa.OSFile(str(path)) as file:
                tables[view] = pa.ipc.open_stream(file).read_all()
            path.unlink()
        return Output(tables, self.findings)


def run_stage(stage: str, errand: Errand) -> Done | Derived:
    chain, scratch = errand.chain, errand.chain.work.scratch
    if scratch is None or not scratch.is_dir():
        raise DurrerError(f"A worker cannot see {scratch}. Every worker needs the warehouse, at the same path.")
    if errand.code != code_version():
        raise DurrerError("A worker has another version of durrer or of a package it uses. Install the same on all.")
    if stage != STEPS[-1].name:
        chain.result(stage)
        return Done(chain.work.path_of(stage))
    output = checked_output(chain)
    files = {view: scratch / f"{uuid.uuid4().hex}.arrows" for view in output.tables}  # A task may be run twice.
    for view, rows in output.tables.items():
        with pa.OSFile(str(files[view]), "wb") as file, pa.ipc.new_stream(file, rows.schema) as writer:
            writer.write_table(rows)
    return Derived(files, output.findings)


def _for_batches(name: str, description: str | None) -> Task[..., Any]:
    @task(
        name=name,
        description=description,
        task_run_name=name + ", batch {errand.number}",
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=0,
    )
    def stage_of_batch(errand: Errand, after: Done | None) -> Done | Derived:
        return run_stage(name, errand)

    return stage_of_batch


BATCH_TASKS = {step.name: _for_batches(step.name, step.function.__doc__) for step in STEPS}

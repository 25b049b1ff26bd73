"""One batch on its way through the stages, each computed at most once."""

from collections.abc import Callable
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import pyarrow as pa

from ...demography.facts import Fact
from ...demography.families import FAMILIES
from ...demography.findings import Finding
from ...demography.journal import Cell, Journal
from ...schemas.view_columns import views
from ..planning.model import Batch, Plan
from ..views.rows import Results
from . import shelf
from .fingerprints import code_version, digest_of
from .steps import steps_of
from .stopwatch import timed

_NOT_FROM_ARRAYS = ("findings", "releases")


def view_modules() -> dict[str, ModuleType]:
    return {name: import_module(f"..views.{name}", __package__) for name in views() if name not in _NOT_FROM_ARRAYS}


@dataclass(frozen=True)
class Work:
    """A batch to compute. Small enough to send to another machine."""

    plan: Plan
    batch: Batch
    shelf: Path | None = None
    """Where the stages' results are kept and looked for."""
    counts_digest: str = ""
    scratch: Path | None = None
    """The run's own folder, for a runner whose tasks hand their rows on as files."""

    def path_of(self, stage: str) -> Path | None:
        """The key covers the code, the counts, the plan, and the methods up to this stage."""
        if self.shelf is None:
            return None
        plan, names = self.plan, list(steps_of(self.plan))
        so_far = names[: names.index(stage) + 1]
        methods = {key: choice for key, choice in plan.methods.items() if FAMILIES[key].stage in so_far}
        loaded = (plan.facts, plan.uses(Fact.MONTHS), plan.sexes, plan.years, plan.dates, plan.ages, plan.recipe.by)
        estimated = (plan.periods, plan.estimate_ages, plan.pooled_standard is None) if "estimate" in so_far else ()
        graduated = (plan.recipe.ages, bool(plan.recipe.decrement)) if "graduate" in so_far else ()
        decided_by = (self.batch.groups, methods, loaded, estimated, graduated)
        key = digest_of(code_version(), self.counts_digest, stage, *decided_by)
        return self.shelf / key


@dataclass(frozen=True)
class Output:
    """What a batch adds to the release."""

    tables: dict[str, pa.Table]
    findings: tuple[Finding, ...]


@dataclass
class Chain:
    work: Work
    cell: Cell | None = None
    """The figure to explain, if any; its lines gather in `lines`."""
    on_stage: Callable[[str], None] = lambda stage: None
    lines: dict[str, list[str]] = field(default_factory=dict)
    _done: dict[str, tuple[Any, tuple[Finding, ...]]] = field(default_factory=dict)

    def result(self, stage: str) -> Any:
        """Of "split" the Counts, of "spread migration" the Lexis, of "graduate" the Rates, of "derive" the Table."""
        return self._entry(stage)[0]

    def findings(self, stage: str = "derive") -> tuple[Finding, ...]:
        """Of this stage and those before it."""
        return self._entry(stage)[1]

    def output(self) -> Output:
        """The rows of every view."""
        plan, batch = self.work.plan, self.work.batch
        table, journal = self.result("derive"), Journal("derive", batch.groups)
        lexis = None if Fact.TABLE in plan.facts else self.result("spread migration")
        results = Results(plan, batch, journal, lexis, self.result("estimate"), self.result("graduate"), table)
        with timed("rows of the views"):
            tables = {name: module.rows(results) for name, module in view_modules().items()}
        made = {name: rows for name, rows in tables.items() if rows is not None}
        return Output(made, (*self.findings(), *journal.findings))

    def _entry(self, stage: str) -> tuple[Any, tuple[Finding, ...]]:
        if stage not in self._done:
            # The last stage depends on nearly all of the recipe, and its result is the release itself.
            path = None if stage == "derive" else self.work.path_of(stage)
            if path and (kept := shelf.get(path)):
                self._done[stage] = kept
            else:
                self._done[stage] = self._compute(stage)
                if path:
                    shelf.put(path, self._done[stage])
        return self._done[stage]

    def _compute(self, stage: str) -> tuple[Any, tuple[Finding, ...]]:
        step = steps_of(self.work.plan)[stage]
        inputs = [self._entry(name) for name in step.inputs]
        self.on_stage(stage)
        journal = Journal(stage, self.work.batch.groups, self.cell)
        with timed(stage):
            value = step.function(self.work.plan, self.work.batch, journal, *(value for value, _ in inputs))
        self.lines[stage] = journal.lines
        return value, (*(inputs[-1][1] if inputs else ()), *journal.findings)

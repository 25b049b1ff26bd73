"""The stages that each batch goes through. Their order stands here, and nowhere else."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...demography.facts import Fact
from ..carry_forward import carry_forward
from ..derive import derive
from ..estimate import estimate
from ..graduate import graduate
from ..planning.model import Plan
from ..split import split
from ..spread_migration import spread_migration


@dataclass(frozen=True)
class Step:
    name: str
    function: Callable[..., Any]
    """Called with the plan, the batch, a journal, and the results of `inputs`."""
    inputs: tuple[str, ...] = ()


STEPS = (
    Step("split", split),
    Step("carry forward", carry_forward, ("split",)),
    Step("spread migration", spread_migration, ("carry forward",)),
    Step("estimate", estimate, ("spread migration",)),
    Step("graduate", graduate, ("estimate",)),
    Step("derive", derive, ("estimate", "graduate")),
)


def steps_of(plan: Plan) -> dict[str, Step]:
    """A given table enters at the estimate."""
    steps = (Step("estimate", estimate), *STEPS[4:]) if Fact.TABLE in plan.facts else STEPS
    return {step.name: step for step in steps}

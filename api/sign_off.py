"""Approving and withdrawing a release."""

from ..flows.announcing import announce
from ..reports.site.publishing import publish_decision
from ..stages import sign_off
from ..stages.push import push_decision, require_pushed
from ..stages.run import Outcome
from ..warehouse.store import Warehouse
from .location import PathLike, located


def approve(
    series: str, release: int, *, by: str, reason: str | None = None, warehouse: PathLike | None = None
) -> Outcome:
    """Put a draft in force, as `durrer approve` does. A Prefect server that is set up gets the event."""
    outcome = sign_off.approve(Warehouse(located(warehouse)), series, release, by, reason)
    return require_pushed(announce(publish_decision(push_decision(outcome))))


def withdraw(
    series: str, release: int, *, reason: str, by: str | None = None, warehouse: PathLike | None = None
) -> Outcome:
    """Retire a release or reject a draft, as `durrer withdraw` does. A Prefect server that is set up gets the event."""
    outcome = sign_off.withdraw(Warehouse(located(warehouse)), series, release, reason, by)
    return require_pushed(announce(publish_decision(push_decision(outcome))))

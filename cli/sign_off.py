"""The commands that approve and withdraw a release."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console

if TYPE_CHECKING:  # The stages load pandas, which `durrer --help` does without.
    from ..stages.run import Outcome


def approve(
    series: str, release: int, /, *, by: str, reason: str | None = None, warehouse: WarehouseOption = DEFAULT_WAREHOUSE
) -> None:
    """Sign off a draft, which puts it in force.

    If gates held the draft, the approval accepts what they found, and records that.

    Example: `durrer approve switzerland 3 --by "Head of demography" --reason "The 1918 influenza"`

    Parameters
    ----------
    series
        The series of the draft.
    release
        Its number.
    by
        Who signs.
    reason
        A note that is kept with the approval.
    """

    from ..api import sign_off

    def accepted() -> list[str]:
        return [f"Accepted: {gate}" for gate in Warehouse(warehouse).at(series, release).manifest.failed_gates]

    _report(lambda: sign_off.approve(series, release, by=by, reason=reason, warehouse=warehouse), accepted)


def withdraw(
    series: str, release: int, /, *, reason: str, by: str | None = None, warehouse: WarehouseOption = DEFAULT_WAREHOUSE
) -> None:
    """Retire a release, or reject a draft.

    The views fall back to the published release before it. It stays in the history, and no schedule brings it back.

    Example: `durrer withdraw switzerland 3 --reason "December's deaths were counted twice"`

    Parameters
    ----------
    series
        The series of the release.
    release
        Its number.
    reason
        Why it is withdrawn.
    by
        Who withdraws it.
    """
    from ..api import sign_off

    _report(lambda: sign_off.withdraw(series, release, reason=reason, by=by, warehouse=warehouse))


def _report(decide: Callable[[], "Outcome"], accepted: Callable[[], list[str]] = list) -> None:
    from ..stages.push import NotPushed, require_pushed

    try:
        outcome = decide()
    except NotPushed as error:
        outcome = error.outcome
    try:
        console().print("\n".join([*accepted(), outcome.message]))
    finally:  # Even if the reader has left, as `head` does.
        for warning in outcome.findings:
            console(stderr=True).print(f"Warning: {warning}", style="yellow")
        require_pushed(outcome)

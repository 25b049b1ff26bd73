"""The commands that approve and withdraw a release."""

from ..warehouse import decisions
from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, WarehouseOption, console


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
    approved = decisions.approve(Warehouse(warehouse), series, release, by, reason)
    for gate in approved.manifest.failed_gates:
        console().print(f"Accepted: {gate}")
    console().print(f"Published {approved}, approved by {by}.")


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
    store = Warehouse(warehouse)
    console().print(f"Withdrew {decisions.withdraw(store, series, release, reason, by)}.")
    current = store.in_force(series)
    console().print(f"Release {current.number} is in force." if current else "No release of the series is in force.")

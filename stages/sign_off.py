"""Approving and withdrawing, each with its `Outcome`, as a run has."""

from ..demography.errors import WarehouseError
from ..warehouse import decisions
from ..warehouse.store import Warehouse
from .run import Outcome


def approve(warehouse: Warehouse, series: str, number: int, by: str, reason: str | None) -> Outcome:
    release = decisions.approve(warehouse, series, number, by, reason)
    return Outcome("published", series, number, warehouse.path, f"Published {release}, approved by {by}.")


def withdraw(warehouse: Warehouse, series: str, number: int, reason: str, by: str | None) -> Outcome:
    release = decisions.withdraw(warehouse, series, number, reason, by)
    try:
        current = warehouse.in_force(series)
        in_force = f"Release {current.number} is in force." if current else "No release of the series is in force."
    except WarehouseError as error:  # Another release is damaged. This withdrawal stands all the same.
        in_force = error.message
    return Outcome("withdrawn", series, number, warehouse.path, f"Withdrew {release}.\n{in_force}")

"""The Prefect flow that chains the tasks. Importing this package does not yet import Prefect."""

from typing import Any

from ..tasks import NO_TELEMETRY

__all__ = ["NO_TELEMETRY"]


def __getattr__(name: str) -> Any:
    """`durrer.flows.release` is the flow, and the entry point of its deployments."""
    if name == "release":
        from .releasing import release

        return release
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

"""The Prefect flow that chains the tasks. Importing this package does not yet import Prefect."""

import os
from typing import Any

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}

# Prefect reads these when it is imported, which every module of this package comes before.
for _name, _value in NO_TELEMETRY.items():
    os.environ.setdefault(_name, _value)


def __getattr__(name: str) -> Any:
    """`durrer.flows.release` is the flow, and the entry point of its deployments."""
    if name == "release":
        from .releasing import release

        return release
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

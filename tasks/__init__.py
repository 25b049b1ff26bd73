"""Each stage as a Prefect task. A task names its stage, takes its inputs as parameters, and holds no formula."""

import os

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}

# Prefect reads these when it is imported. Every package of ours that imports it imports this one first.
for _name, _value in NO_TELEMETRY.items():
    os.environ.setdefault(_name, _value)

"""Schedules: recipes as Prefect deployments, and `prefect.yaml` for those who deploy with Prefect's own command."""

from ..flows import NO_TELEMETRY  # Importing `flows` switches telemetry off, which must come before Prefect.

__all__ = ["NO_TELEMETRY"]

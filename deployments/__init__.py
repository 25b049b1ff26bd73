"""Schedules on a Prefect server."""

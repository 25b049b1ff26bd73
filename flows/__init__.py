"""Prefect flows that chain the tasks."""

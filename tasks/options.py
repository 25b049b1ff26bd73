"""The options of every task."""

from typing import Any

from prefect.cache_policies import NO_CACHE

PLAIN: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False, "retries": 0}
"""Prefect would otherwise hash and store every array, or retry a fault in the data, if its settings say so."""

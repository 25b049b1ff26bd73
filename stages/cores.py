"""How many threads a run uses."""

import os


def cores() -> int:
    """As many as this process may use, up to eight, as each holds a batch in memory; or DURRER_THREADS."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("DURRER_THREADS", "")
    return max(int(asked), 1) if asked.isdigit() else min(available, 8)

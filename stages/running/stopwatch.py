"""The time that this process has spent in each stage, for benchmarks and profiles."""

import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

SECONDS: defaultdict[str, float] = defaultdict(float)
_LOCK = Lock()


@contextmanager
def timed(stage: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    with _LOCK:
        SECONDS[stage] += time.perf_counter() - start

"""pandas and pandera take as long to load as DuckDB takes to read a million rows, so the two go side by side.

For that, nothing that `sequence` imports may import them at its top.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module

_SLOW = ("pandas", "pyarrow.dataset", "...schemas.input_checks", "...schemas.output_checks")


@contextmanager
def preloading() -> Iterator[None]:
    """Load them on another thread. One that fails here fails again, aloud, where it is needed."""
    with ThreadPoolExecutor(1) as pool:
        for name in _SLOW:
            pool.submit(import_module, name, __package__)
        yield

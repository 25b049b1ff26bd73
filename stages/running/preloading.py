"""pandas and pandera take as long to load as DuckDB takes to read a million rows, so the two go side by side.

So do the stages after ingest. For that, nothing that `sequence` imports may import any of them at its top.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from importlib import import_module

from ...demography.registry import import_all_methods
from .fingerprints import code_version


@contextmanager
def preloading() -> Iterator[None]:
    """Load them on another thread. What fails there fails again, aloud, where it is needed."""
    code_version()  # First, as each of its many small reads would wait for that thread.
    with ThreadPoolExecutor(1) as pool:
        pool.submit(_load)
        yield


@cache
def _load() -> None:
    import pandas as pd

    from ...schemas.input_checks import broken_rules
    from .chain import view_modules

    # pandera loads the rest of itself on first use.
    list(broken_rules(pd.DataFrame({"deaths": [0.0]})))
    for module in (".computing", "..checks.rows", "...schemas.output_checks", "pyarrow.acero"):
        import_module(module, __package__)
    import_all_methods()
    view_modules()

"""Life tables from population counts and registers of births and deaths.

`life_table` goes from a DataFrame to a DataFrame, `run` makes a release, `approve` and `withdraw` decide on one,
`publish` writes its public site, and `open` reads a warehouse.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .api.analysis import Analysis
    from .api.frames import LifeTable, life_table
    from .api.publication import publish
    from .api.reader import Reader, open
    from .api.releases import run
    from .api.sign_off import approve, withdraw
    from .demography.errors import DurrerError, InputError, RecipeError, WarehouseError
    from .demography.findings import Finding
    from .stages.run import Outcome

__all__ = [
    "Analysis",
    "DurrerError",
    "Finding",
    "InputError",
    "LifeTable",
    "Outcome",
    "Reader",
    "RecipeError",
    "WarehouseError",
    "approve",
    "life_table",
    "open",
    "publish",
    "run",
    "withdraw",
]

_MODULES = ("demography.errors", "demography.findings", "stages.run", "api.frames", "api.releases", "api.sign_off")
_MODULES += ("api.publication", "api.analysis")


def __getattr__(name: str) -> Any:
    # Imported on first use, so that the command line starts without pandas.
    if name in __all__:
        modules = (import_module(f".{module}", __name__) for module in _MODULES)
        return next(getattr(module, name) for module in modules if hasattr(module, name))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

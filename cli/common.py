"""What the commands share: the option for the warehouse, and the two consoles."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter
from rich.console import Console

DEFAULT_WAREHOUSE = Path("durrer-warehouse")

Flag = Annotated[bool, Parameter(negative=())]
WarehouseOption = Annotated[
    Path,
    Parameter(
        env_var="DURRER_WAREHOUSE",
        help="The folder that holds the releases. Commands that only read also take s3://BUCKET/PREFIX.",
    ),
]
SetOption = Annotated[
    list[str] | None,
    Parameter(name="--set", negative=(), help="Change a key of the recipe for this call: method.graduation=whittaker."),
]


def console(*, stderr: bool = False) -> Console:
    """A console for results (stdout) or messages (stderr). Users' text is never read as markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)

"""`--html`, for the commands that give an `analysis.result.Result`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from .common import DEFAULT_WAREHOUSE, console
from .out_file import replacing

if TYPE_CHECKING:
    from ..analysis.result import Result

HtmlOption = Annotated[Path | None, Parameter(help="Also write the result, with charts, to this HTML file.")]


def write_html(result: "Result", out: Path, warehouse: Path = DEFAULT_WAREHOUSE) -> None:
    from ..reports.page.result import result_page

    with replacing(out, warehouse) as path:
        path.write_bytes(result_page(result).encode(errors="replace"))
    console(stderr=True).print(f"Wrote {out}.")

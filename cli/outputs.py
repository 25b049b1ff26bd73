"""The commands that write a release for its readers."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from ..api.reader import Reader
from .common import DEFAULT_WAREHOUSE, Flag, WarehouseOption, console

PublicOption = Annotated[
    bool,
    Parameter(
        negative=(),
        help="Leave out counts, raw rates, residuals and findings, and withhold what would give small counts away.",
    ),
]
LanguageOption = Annotated[
    str | None, Parameter(help="`en`, `de`, `fr`, `it`, `es` or a `.po` file, in place of the recipe's `language`.")
]


def report(
    series: str,
    /,
    *,
    out: Path | None = None,
    public: PublicOption = False,
    language: LanguageOption = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Write a release as one HTML page, which works offline, on a phone and in print.

    Example: `durrer report swiss --public --out swiss.html`

    Parameters
    ----------
    series
        `SERIES[@RELEASE][:key=value,…]`. Keys keep only some tables, as in `towns:region=Bern`.
    out
        The file to write; by default `SERIES-RELEASE.html` in the current folder.
    """
    print(Reader(warehouse).report(series, out, public=public, language=language, warn=console(stderr=True).print))


def export(
    series: str,
    /,
    *,
    out: Path | None = None,
    format: Literal["csv", "xlsx", "hmd", "xtbml", "svg", "png"] | None = None,
    abridged: Flag = False,
    chart: str | None = None,
    view: str | None = None,
    public: PublicOption = False,
    language: LanguageOption = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Write a release's life tables as CSV, an Excel workbook, HMD text or XTbML, or its charts as SVG or PNG.

    `durrer run --table` reads the tables back.

    Example: `durrer export swiss --public --out swiss.xlsx`

    Parameters
    ----------
    series
        `SERIES[@RELEASE][:key=value,…]`. Keys keep only some tables; for charts, they choose the table.
    out
        The file; for HMD text, XTbML and charts, a folder or one file. By default it is named after the release.
    format
        By default the one that the ending of `--out` names, or else CSV.
    abridged
        Sum the ages into the classes 0, 1-4, 5-9, …
    chart
        Write only this chart, such as `survivors`. A single file gets `mortality` unless told otherwise.
    view
        Write this in place of the observed tables, such as `projected_table`, `projected_indicators`, `improvement`
        (the projection as a scale), `annuities`, `gaps`, `inequality`, `health_expectancy`, `excess` or `regions`.
        A `period` to come, or a `cohort`, means `projected_table`.
    """
    options = {"format": format, "abridged": abridged, "chart": chart, "view": view, "public": public}
    for path in Reader(warehouse).export(series, out, language=language, warn=console(stderr=True).print, **options):
        print(path)


def publish(
    series: str,
    /,
    *,
    to: Annotated[tuple[str, ...], Parameter(negative=())] = (),
    language: LanguageOption = None,
    direct: Flag = False,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Write the release in force as a public site: its page, its workbook and its open data.

    The site changes whole or not at all. With `[publication] to` in the recipe, this happens by itself whenever a
    release comes into force. A withdrawal takes its release out of every site that was written from this warehouse.

    Example: `durrer publish towns --to site`

    Parameters
    ----------
    series
        The series.
    to
        A new or empty folder, an earlier site, or `s3://BUCKET/PREFIX`; by default the recipe's `[publication] to`.
    direct
        Run without Prefect, which saves its start-up.
    """
    from ..api import publication

    console().print(publication.publish(series, to=to, language=language, warehouse=warehouse, direct=direct))

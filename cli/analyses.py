"""The commands that analyse releases and their tables."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, validators

from ..api.reader import Reader
from ..demography.ages import OLDEST
from ..warehouse.input_files import files_named
from ..warehouse.selection import parse
from .common import DEFAULT_WAREHOUSE, Flag, SetOption, WarehouseOption, console
from .result_output import FormatOption, HtmlOption, SectionOption, print_result, write_html


def diff(
    series: str,
    old: int | None = None,
    new: int | None = None,
    /,
    *,
    format: FormatOption = "text",
    section: SectionOption = None,
    html: HtmlOption = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Show what changed between two releases, and why.

    It lists the input cells and recipe keys that changed and the tables that moved. Each change in e0 is split by age,
    and between the inputs and the method by recomputing from what the releases store.

    Example: `durrer diff swiss 1 2`

    Parameters
    ----------
    series
        The series.
    old
        The earlier release; by default the one that was in force when the later was made.
    new
        The later release; by default the latest, even a draft.
    """
    found = Reader(warehouse).diff(series, old, new)
    if html:
        write_html(found.html(), html, warehouse)
    print_result(found.result, format, section)


def verify(
    series: str,
    release: int | None = None,
    /,
    *,
    every: Annotated[bool, Parameter(name="--all", negative="")] = False,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> int:
    """Check a series' files and decisions, and recompute a release from its own stored inputs and recipe.

    It exits with 1 if a file is damaged or lost, or a figure differs by more than 1e-9. A difference that a later
    correction of a method explains is named, and is no failure.

    Example: `durrer verify swiss`

    Parameters
    ----------
    series
        The series, or `SERIES@RELEASE`.
    release
        Only this release. By default all are checked, and the one in force is recomputed.
    every
        Recompute every release of the series.
    """
    sound = True
    for verdict in Reader(warehouse).verdicts(series, release, every=every):
        console().print(str(verdict))
        sound &= verdict.sound
    return 0 if sound else 1


def explain(
    table: str,
    /,
    *,
    age: Annotated[int, Parameter(validator=validators.Number(gte=0, lte=OLDEST))],
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Follow one age of one table from the counts to the published figure.

    The table is computed again from what its release stores, and each method says what it did, with the numbers.

    Example: `durrer explain swiss:period=1881-1888,sex=male --age 5`

    Parameters
    ----------
    table
        `SERIES[@RELEASE][:key=value,…]`. The keys are `period`, `sex`, `region` and the strata.
    age
        In completed years.
    """
    explanation = Reader(warehouse).explain(table, age)
    out = console()
    out.print(explanation.title, style="bold")
    for heading, lines in explanation.steps:
        out.print(f"\n{heading}", style="bold")
        out.print("\n".join(f"  {line}" for line in lines))


def compare(
    a: str,
    b: str,
    /,
    *,
    from_age: int | None = None,
    symmetric: bool = False,
    full: Flag = False,
    format: FormatOption = "text",
    section: SectionOption = None,
    html: HtmlOption = None,
    warehouse: WarehouseOption = DEFAULT_WAREHOUSE,
) -> None:
    """Compare two life tables, and split the gap in life expectancy by age and by cause.

    The tables may be of any periods, sexes, regions, series or releases. The gap's limits allow for the deaths that
    the two share.

    Example: `durrer compare swiss:period=1876-1880,sex=male swiss:period=1920-1921,sex=male`

    Parameters
    ----------
    a
        The first table, usually the earlier: `SERIES[@RELEASE][:key=value,…]`.
    b
        The second table. Differences are B less A.
    from_age
        Where the order of the extinct cause and Makeham's law start; by default 20, as Kobi has it.
    symmetric
        Split the gap by the mean of Arriaga's terms from A to B and back, so that their order does not matter.
    full
        Also print single ages, Kobi's measures of the fall in mortality, and Wyler's of the stationary populations.
        The other formats always have them.
    """
    found = Reader(warehouse).compare(a, b, from_age=from_age, symmetric=symmetric)
    if html:
        write_html(found.html(), html, warehouse)
    print_result(found.result, format, section, full)


def sensitivity(
    recipe: Path,
    /,
    *,
    table: str = "",
    vary: Annotated[tuple[str, ...], Parameter(negative="")] = ("estimator", "pooling"),
    overrides: SetOption = None,
    format: FormatOption = "text",
    section: SectionOption = None,
    html: HtmlOption = None,
) -> None:
    """Compute one data set under every estimator and pooling that its inputs allow, and compare q and e0.

    Nothing is published.

    Example: `durrer sensitivity recipe.toml --table period=1881-1888,sex=male`

    Parameters
    ----------
    recipe
        Its own methods are those that the others are set against.
    table
        `key=value,…`: the region and stratum to compute, and the sex and period to show by age.
        By default the totals and the latest period.
    vary
        The keys of `[method]` to vary, such as `graduation`. Repeat it for more.
    """
    from ..analysis.sensitivity import sensitivity_of
    from ..schemas.recipe.loading import load_recipe

    keys = parse(f"recipe:{table}").keys
    loaded = load_recipe(recipe, overrides or ())
    result = sensitivity_of(loaded, recipe.parent, keys, tuple(dict.fromkeys(vary)))
    if html:
        from ..reports.page.results import sensitivity_page

        write_html(sensitivity_page(result), html, inputs=files_named(loaded.model_dump(mode="json"), recipe.parent))
    print_result(result, format, section)


def backtest(
    recipe: Path,
    /,
    *,
    origin: Annotated[tuple[int, ...], Parameter(negative="")] = (),
    horizon: Annotated[int, Parameter(validator=validators.Number(gte=1))] = 20,
    table: str = "",
    overrides: SetOption = None,
    format: FormatOption = "text",
    section: SectionOption = None,
    html: HtmlOption = None,
) -> None:
    """Score each method of projection on the recipe's own past.

    Each is fitted to the years up to an origin, and set against those after it: the errors of e0, e65 and ln m, and how
    often the limits held. Nothing is published.

    Example: `durrer backtest recipe.toml --origin 1990 --origin 2000 --html backtest.html`

    Parameters
    ----------
    recipe
        It needs counts by single years. Its `[projection]`, if any, gives `from`, `leave_out` and a further method.
    origin
        The last year to fit; repeat it for more. By default the last three round years with a decade on each side.
    horizon
        How many years after an origin are scored.
    table
        `key=value,…`: score only this region, stratum or sex. By default all, without the totals.
    """
    from ..analysis.backtest import backtest as score
    from ..schemas.recipe.loading import open_recipe

    loaded, folder = open_recipe(recipe, overrides or ())
    result = score(loaded, folder, origin, horizon, parse(f"recipe:{table}").keys)
    if html:
        from ..reports.page.results import backtest_page

        write_html(backtest_page(result), html, inputs=files_named(loaded.model_dump(mode="json"), folder))
    print_result(result, format, section)

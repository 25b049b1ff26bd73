from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from ..warehouse.selection import parse
from .common import SetOption
from .result_output import FormatOption, HtmlOption, SectionOption, print_result, write_html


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
    result = sensitivity_of(load_recipe(recipe, overrides or ()), recipe.parent, keys, tuple(dict.fromkeys(vary)))
    if html:
        write_html(result, html)
    print_result(result, format, section)

"""Templates, style and scripts joined into one file that needs nothing from outside."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pyarrow as pa
import vl_convert
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from ...analysis.result import Result, Section
from ..charts.grammar import Spec
from ..charts.results import charts_for

_ASSETS = Path(__file__).parent.parent / "assets"
_MOST_ROWS = 1000


@dataclass(frozen=True)
class PageTable:
    headings: list[str]
    numeric: list[bool]
    rows: list[list[str]]


@dataclass(frozen=True)
class ShownSection:
    section: Section
    charts: list[Spec]
    excerpt: PageTable
    whole: PageTable | None
    """All rows, if the excerpt lacks some and they are not too many."""


def render(template: str, **values: Any) -> str:
    """Render a page from its template, escaping every value."""
    environment = Environment(
        loader=FileSystemLoader(_ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template(template).render(asset=_asset, library=_library(), **values)


def result_page(result: Result) -> str:
    """The page of `compare`, `diff` or `sensitivity`."""
    return render("result.html", title=result.title, result=result, sections=list(map(shown_section, result.sections)))


def shown_section(section: Section) -> ShownSection:
    excerpt = (section.table if section.excerpt is None else section.excerpt).slice(0, _MOST_ROWS)
    whole = _grid(section, section.table) if len(excerpt) < len(section.table) <= _MOST_ROWS else None
    return ShownSection(section, charts_for(section), _grid(section, excerpt), whole)


def _grid(section: Section, table: pa.Table) -> PageTable:
    def cell(name: str, value: object) -> str:
        default = ".6g" if isinstance(value, float) else ""
        return "" if value is None else format(value, section.formats.get(name, default))

    numeric = [pa.types.is_floating(kind) or pa.types.is_integer(kind) for kind in table.schema.types]
    rows = [[cell(name, value) for name, value in row.items()] for row in table.to_pylist()]
    return PageTable([name.replace("_", " ") for name in table.column_names], numeric, rows)


def _asset(name: str) -> Markup:
    return Markup((_ASSETS / name).read_text(encoding="utf-8"))


@cache
def _library() -> Markup:
    """Vega, Vega-Lite and Vega-Embed, from the installed package."""
    return Markup(vl_convert.javascript_bundle().replace("</script", "<\\/script"))  # type: ignore[call-arg]

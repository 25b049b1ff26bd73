"""Yearly means over a period, such as a mean population. Times the period's years, they are its counts."""

from collections.abc import Mapping

from ...schemas.inputs.roles import Role
from ..layouts.names import field_of
from ..layouts.titles import says
from ..log import Question, Unreadable, shown
from .binding import Binding
from .rows import Rows


def is_mean_population(binding: Binding) -> bool:
    """Whether the figure's own heading says so; or the title, if the heading does not speak of person-years."""
    name = next((name for name in ("exposure", "population", "value") if name in binding), None)
    heading = binding.heading(name or "")
    is_titled = field_of(heading) != "exposure" and says("mean_population", binding.titles)
    return bool(name) and (says("mean_population", [heading]) or is_titled)


def apply_years(rows: Rows, role: Role, sources: Mapping[str, str]) -> None:
    """`sources` gives the field that holds each count."""
    if not role.additive or role.is_stock or "years" not in rows.columns:
        return
    last = f"{rows.columns['last_year']} - {rows.columns['year']} + 1, " if "last_year" in rows.columns else ""
    years = f"coalesce({last}{rows.columns['years']}, 1)"
    yearly = rows.binding.spec.yearly
    if yearly is None and (said := _speaks_of_means(rows, role, sources)):
        yearly = bool(
            rows.database.rows(f"SELECT 1 FROM {rows.source} raw {' '.join(rows.joins)} WHERE {years} > 1 LIMIT 1")
        )
        # Where the recipe names the column, its other inputs may be means too, or `scale` may hold the years.
        spec = rows.binding.spec
        is_plain = role.holds == "person-years" and "exposure" not in spec.columns and spec.scale is None
        if yearly and (not is_plain or spec.cells):
            message = (
                f"The file says {shown(said)}, and its periods are longer than a year. If the figures are means for "
                "one year, add to this input yearly = true; if they are sums over the period, yearly = false"
            )
            raise Unreadable(
                "ambiguous-mean", message, questions=[Question(("yearly",), (True, False)[: 2 - is_plain])]
            )
    if yearly:
        rows.columns |= {name: f"({rows.columns[name]}) * {years}" for name in sources}
        rows.log.note("The figures are yearly means, and are multiplied by the years of their period.")


def _speaks_of_means(rows: Rows, role: Role, sources: Mapping[str, str]) -> str | None:
    binding = rows.binding
    headings = list(map(binding.heading, sources.values()))
    measures = rows.texts("measure") if "measure" in binding.fields else []
    if role.holds == "person-years" and binding.table.placed is None and "exposure" in map(field_of, headings):
        return None
    for text in (*headings, *measures, *binding.titles):
        is_of_people = says("mean_population", [text])
        if is_of_people if role.holds == "person-years" else says("mean", [text]) and not is_of_people:
            return text
    return next((remark for remark in binding.table.remarks if says("yearly_mean", [remark])), None)

"""Charts for the sections of `compare`, `diff` and `sensitivity`."""

from collections.abc import Mapping
from typing import Any

from ...analysis.diff.sources import PARTS
from ...analysis.result import Section, table_name
from ...demography.labels import age_label
from ...warehouse.parquet import matching
from .grammar import AGE_CLASS, Spec, age, chart, keep, layer, let, logarithmic, named, number, tip
from .style import BLUE, ORANGE, ROW_HEIGHT

_SIGN = {"condition": {"test": "datum.years < 0", "value": ORANGE}, "value": BLUE}
_YEARS_TIP = tip("years", "Years", "+.4~f")
Rows = list[dict[str, Any]]


def charts_for(section: Section) -> list[Spec]:
    """The section's charts, each with its data; none if it is best read as a table."""
    names = section.table.column_names
    match section.key:
        case "by_age" if "qx_a" in names:
            rows = section.table.to_pylist()
            closed = [row for row in rows if row["age_width"]]
            return [_years_by_age(rows), _lines(closed, {"qx_a": "A", "qx_b": "B"}, "q(x) of the class", log=True)]
        case "by_band":
            rows = section.table.to_pylist()
            return [_bars([{"label": age_label(row["age"], row["age_width"]), "years": row["years"]} for row in rows])]
        case "by_age":
            return _largest_change_by_age(section)
        case "by_cause":
            return [_bars([{"label": row["cause"], "years": row["years"]} for row in section.table.to_pylist()])]
        case "by_horizon":
            return [_by_horizon(section.table.to_pylist(), at) for at in (0, 65)]
        case "by_source":
            return [_by_source(section)]
        case "improvement":
            return [_lines(section.table.to_pylist(), {"lx_a": "A", "lx_b": "B"}, "Survivors")]
        case "q" | "q_difference":
            series = {name: name for name in names[1:]}
            return [_lines(section.table.to_pylist(), series, section.title, log=section.key == "q")]
    return []


def _with(rows: Rows, spec: Spec) -> Spec:
    return spec | {"datasets": {"rows": rows}}


def _years_by_age(rows: Rows) -> Spec:
    """Bars of the gap in e by age. The open class is drawn as wide as the one before it."""
    width = (rows[-2]["age_width"] if len(rows) > 1 else None) or 1
    box = {"x": age(), "x2": {"field": "until"}, "y": number("years", "Years of life expectancy"), "y2": {"datum": 0}}
    bars = layer(
        "rect", {"stroke": "white", "strokeWidth": 0.5}, color=_SIGN, tooltip=[named("Age"), _YEARS_TIP], **box
    )
    return _with(rows, chart([bars], [*AGE_CLASS, let("until", f"datum.age + (datum.age_width || {width})")]))


def _largest_change_by_age(section: Section) -> list[Spec]:
    """A chart of the change in e by age, for the table that changed most."""
    if not section.excerpt:
        return []
    (keys,) = section.excerpt.slice(0, 1).drop_columns(["age", "years"]).to_pylist()
    table = section.table.filter(matching(keys))
    x = number("age", "Age", {"zero": False, "nice": False, "padding": 8}, format="d", tickMinStep=1)
    stem = {"x": x, "y": number("years", "Years of life expectancy"), "y2": {"datum": 0}}
    stems = layer("rule", {"strokeWidth": 4}, color=_SIGN, tooltip=[tip("age", "Age", "d"), _YEARS_TIP], **stem)
    return [_with(table.select(["age", "years"]).to_pylist(), chart([stems], [], title=_name(keys)))]


def _name(row: Mapping[str, Any]) -> str:
    columns = list(row)
    return table_name(row, columns[: columns.index("sex") + 1])


def _by_source(section: Section) -> Spec:
    rows = (section.excerpt or section.table).to_pylist()
    parts = [{"label": _name(row), "part": part, "years": row[part]} for row in rows for part in PARTS if part in row]
    return _bars(parts, color=named("part"))


def _by_horizon(rows: Rows, at: int) -> Spec:
    error, x = f"mae_e{at}", number("years_ahead", "Years ahead", format="d", tickMinStep=1)
    place = {
        "x": x,
        "y": number(error, f"Mean error at age {at}, in years"),
        "color": named("method", legend={"columns": 3}),
    }
    dots = layer("circle", {"size": 14, "opacity": 1}, tooltip=[named("method"), tip(error, "Years", ".2f")], **place)
    return _with(rows, chart([layer("line", **place), dots], [keep(f"isValid(datum.{error})")]))


def _bars(rows: Rows, color: Spec = _SIGN) -> Spec:
    x = number("years", "Years of life expectancy", grid=True, tickCount=6)
    y = named("label", title=None, sort=None, axis={"labelLimit": 170})
    tips = [named("label", title="Of"), *([color] if "field" in color else []), _YEARS_TIP]
    height = ROW_HEIGHT * len({row["label"] for row in rows})
    return _with(rows, chart([layer("bar", x=x, y=y, color=color, tooltip=tips)], [], height=height))


def _lines(rows: Rows, series: Mapping[str, str], title: str, log: bool = False) -> Spec:
    long = [{"age": row["age"], "of": label, "value": row[name]} for name, label in series.items() for row in rows]
    place = {
        "x": age(),
        "y": logarithmic("value", title) if log else number("value", title),
        "color": named("of", sort=None, legend={"columns": 2}),
    }
    tips = [named("of", title="Of"), tip("age", "Age", "d"), tip("value", title, ",.6~r")]
    dots = layer("circle", {"size": 100, "opacity": 0.001}, tooltip=tips, **place)
    return _with(long, chart([layer("line", {"strokeWidth": 1.6}, **place), dots], [keep("datum.value > 0")] * log))

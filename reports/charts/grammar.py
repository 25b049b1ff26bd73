"""Shared Vega-Lite building blocks, and the charts' common style."""

from collections.abc import Mapping
from typing import Any

Spec = dict[str, Any]

INK, BLUE, ORANGE, GREEN, GREY = "#1f2933", "#1b6ca8", "#d9730d", "#2a8c6a", "#8a96a3"
PALETTE = [BLUE, ORANGE, GREEN, "#b5446e", "#7559b3", "#a68a00", "#3aa7c1", "#6b4f3a", INK, GREY]
SEX_NAMES = {"female": "Females", "male": "Males", "total": "Both sexes"}
SEX_COLOURS = {"female": ORANGE, "male": BLUE, "total": GREY}
SEX_NAME = f"{SEX_NAMES}[datum.sex]"
HEIGHT, ROW_HEIGHT = 280, 22
_DECADE = "abs(log(datum.value) / LN10 - round(log(datum.value) / LN10)) < 1e-6"
WHOLE_LABEL = "datum.value % 1 ? '' : format(datum.value, 'd')"
DECADE_LABEL = f"{_DECADE} ? format(datum.value, '~f') : ''"

_CONFIG = {
    "font": "system-ui, -apple-system, 'Segoe UI', Roboto, 'Liberation Sans', Arial, sans-serif",
    "locale": {"number": {"decimal": ".", "thousands": "\u00a0", "grouping": [3], "currency": ["", ""]}},
    "view": {"stroke": None},
    "range": {"category": PALETTE},
    "mark": {"color": BLUE, "aria": False},
    "title": {"anchor": "start", "color": INK, "fontSize": 15, "subtitleColor": "#52606d", "offset": 10},
    "axis": {
        "labelFontSize": 11,
        "labelColor": "#52606d",
        "titleFontSize": 12,
        "titleColor": "#52606d",
        "titleFontWeight": "normal",
        "gridColor": "#e8ecf0",
        "domainColor": "#c3ccd5",
        "tickColor": "#c3ccd5",
    },
    "axisX": {"grid": False, "labelSeparation": 6},
    "axisY": {"domain": False, "ticks": False, "labelPadding": 6},
    "legend": {
        "orient": "top",
        "title": None,
        "labelFontSize": 12,
        "labelColor": INK,
        "offset": 8,
        "labelLimit": 300,
        "symbolOpacity": 1,
    },
}

AGE_CLASS: list[Spec] = [
    {"calculate": "datum.age + (datum.age_width > 1 ? datum.age_width / 2 : 0)", "as": "middle"},
    {"calculate": "datum.age + datum.age_width", "as": "end"},
    {
        "calculate": "datum.age + (!isValid(datum.age_width) ? '+' : datum.age_width > 1 ? '–' + (datum.end - 1) : '')",
        "as": "Age",
    },
]
"""Transforms that add a row's `middle`, its `end` and its label `Age`."""


def chart(layers: list[Spec], transforms: list[Spec], **more: Any) -> Spec:
    """A layered chart of the data set named `rows`. It fits the `width` that it is given later."""
    return {
        "data": {"name": "rows"},
        "transform": transforms,
        "layer": layers,
        "height": HEIGHT,
        "autosize": {"type": "fit-x", "contains": "padding"},
        "padding": 4,
        "config": _CONFIG,
    } | more


def layer(mark: str, style: Mapping[str, Any] = {}, where: str = "", /, **encoding: Any) -> Spec:
    return {"mark": {"type": mark, **style}, "encoding": encoding, "transform": [keep(where)] if where else []}


def number(field: str, title: str | None = None, scale: Mapping[str, Any] = {}, **axis: Any) -> Spec:
    return {"field": field, "type": "quantitative", "title": title, "scale": dict(scale), "axis": axis}


def logarithmic(field: str, title: str) -> Spec:
    grid = {"condition": {"test": _DECADE, "value": 1}, "value": 0.35}
    return number(field, title, {"type": "log"}, labelExpr=DECADE_LABEL, gridOpacity=grid)


def age(field: str = "age") -> Spec:
    return number(field, "Age", {"zero": False, "nice": False}, format="d", tickMinStep=1)


def named(field: str, **more: Any) -> Spec:
    return {"field": field, "type": "nominal", **more}


def tip(field: str, title: str, format: str) -> Spec:
    """A line of a tooltip."""
    return {"field": field, "type": "quantitative", "title": title, "format": format}


def hover(x: Spec, *tips: Spec) -> Spec:
    """A rule that follows the pointer to the nearest row, and shows its values."""
    pointer = {"type": "point", "on": "pointerover", "nearest": True, "clear": "pointerout"}
    opacity = {"condition": {"param": "pointer", "empty": False, "value": 0.5}, "value": 0}
    rule = layer("rule", {"color": INK}, x=x, opacity=opacity, tooltip=list(tips))
    return rule | {"params": [{"name": "pointer", "select": pointer}]}


def keep(test: str) -> Spec:
    return {"filter": test}


def let(name: str, expression: str) -> Spec:
    return {"calculate": expression, "as": name}


def yearly(q: str) -> str:
    """The q of one year within a class, so that classes of any width lie on one curve."""
    return f"isValid(datum.{q}) ? 1 - pow(1 - datum.{q}, 1 / datum.age_width) : null"

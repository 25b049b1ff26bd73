"""Charts of a projection."""

import json
from collections.abc import Collection

from ..language import _
from .grammar import Spec, chart, hover, keep, layer, let, named, number, tip
from .style import BLUE, GREEN, INK, ORANGE, WHOLE_LABEL

_FREE = {"zero": False}
_STRONGEST = 0.05


def _year() -> Spec:
    return number("year", None, _FREE | {"nice": False}, labelExpr=WHOLE_LABEL)


def fan(columns: Collection[str], e: str) -> Spec:
    x, y = _year(), number(e, _("Years"), _FREE)
    bands = [
        layer("area", {"opacity": 0.15}, x=x, y=y | {"field": f"{e}_lower{end}"}, y2={"field": f"{e}_upper{end}"})
        for end in ("", "80")
        if f"{e}_lower" in columns
    ]
    observed = layer("line", {"color": INK, "point": {"color": INK, "size": 8}}, "datum.origin == 'observed'", x=x, y=y)
    projected = layer("line", {"strokeDash": [5, 3]}, "datum.origin == 'projected'", x=x, y=y)
    tips = tip("year", _("Year"), "~f"), tip(e, _("Years"), ".2f")
    return chart([*bands, observed, projected, hover(x, *tips)], [keep(f"isValid(datum.{e})")])


def generations(columns: Collection[str], e: str) -> Spec:
    words = {e: _("Period"), f"cohort_{e}": _("Cohort")}
    scale, legend = {"domain": list(words), "range": [BLUE, GREEN]}, {"labelExpr": f"{json.dumps(words)}[datum.value]"}
    place = {"x": _year(), "y": number("value", _("Years"), _FREE), "color": named("key", scale=scale, legend=legend)}
    tips = [tip("year", _("Year"), "~f"), tip("value", _("Years"), ".2f")]
    dots = layer("circle", {"size": 12, "opacity": 1}, tooltip=tips, **place)
    return chart([layer("line", **place), dots], [{"fold": list(words)}, keep("isValid(datum.value)")])


def improvement(columns: Collection[str]) -> Spec:
    scale = {"domain": [-_STRONGEST, 0, _STRONGEST], "range": [ORANGE, "#ffffff", BLUE], "interpolate": "rgb"}
    colour = {"field": "rate", "type": "quantitative", "scale": scale | {"clamp": True}, "legend": {"format": ".0%"}}
    box = {"x": _year(), "x2": {"field": "next"}, "y": number("age", _("Age"), {"nice": False}), "y2": {"field": "end"}}
    tips = [tip("year", _("Year"), "d"), tip("age", _("From age"), "d"), tip("rate", _("Improvement"), ".2%")]
    cells = layer("rect", {"strokeWidth": 0}, color=colour, tooltip=tips, **box)
    return chart([cells], [let("next", "datum.year + 1"), let("end", "datum.age + 5")])

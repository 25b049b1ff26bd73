"""Charts of the views other than `ages`. `chosen` is the table that the reader is looking at."""

import json
from collections.abc import Collection

from ..language import _
from ..names import completeness_methods
from .grammar import Spec, by_sex, chart, hover, keep, layer, let, named, number, tip
from .style import BLUE, GREEN, GREY, ORANGE, ROW_HEIGHT, WHOLE_LABEL

MOST_NAMED = 40
"""More regions than this are ranked without their names."""
_FREE = {"zero": False}
_IN_TIME = {"groupby": ["sex"], "sort": [{"field": "year"}]}
_STRETCHES = [
    let("year", "(datum.period_start + datum.period_end) / 2"),
    {"window": [{"op": "lag", "field": "period_end", "as": "end_before"}], **_IN_TIME},
    let("after_gap", "datum.period_start > datum.end_before + 1 ? 1 : 0"),
    {"window": [{"op": "sum", "field": "after_gap", "as": "stretch"}], **_IN_TIME},
    {"joinaggregate": [{"op": "count", "as": "in_stretch"}], "groupby": ["sex", "stretch"]},
]
"""Transforms that number the stretches of periods without a gap, as no line may cross years that have no figure."""
_ALONE = "datum.in_stretch == 1"


def trend(columns: Collection[str], sexes: Collection[str], e: str) -> Spec:
    """The page finds the point under the pointer itself, by year and then by sex."""
    x = number("year", None, _FREE | {"nice": False, "padding": 8}, labelExpr=WHOLE_LABEL)
    y, colour = number(e, _("Years"), _FREE), by_sex(sexes)
    limits = {"y": y | {"field": f"{e}_lower"}, "y2": {"field": f"{e}_upper"}}
    stretch = {"x": x, "color": colour, "detail": named("stretch")}
    lines = [layer("line", y=y, **stretch), layer("circle", {"size": 35, "opacity": 1}, _ALONE, y=y, **stretch)]
    bands = [layer("area", {"opacity": 0.15}, **stretch, **limits), layer("rule", {}, _ALONE, **stretch, **limits)]
    chosen = "datum.period == chosen.period && datum.sex == chosen.sex"
    dot = layer("circle", {"size": 110, "opacity": 1}, chosen, x=x, y=y, color=colour)
    return chart([*bands * (f"{e}_lower" in columns), *lines, dot], [keep(f"isValid(datum.{e})"), *_STRETCHES])


_PEERS = [
    keep("isValid(datum.e) && datum.region != 'total'"),
    let("is_chosen", "datum.region == chosen.region ? 1 : 0"),
    {
        "joinaggregate": [{"op": "count", "as": "peers"}, {"op": "max", "field": "is_chosen", "as": "has_chosen"}],
        "groupby": ["level"],
    },
    let("claim", "datum.peers + (datum.peers > 1 ? 1e9 * datum.has_chosen : 0)"),
    {"joinaggregate": [{"op": "max", "field": "claim", "as": "best_claim"}]},
    keep("datum.claim == datum.best_claim"),
    {"window": [{"op": "row_number", "as": "place"}], "sort": [{"field": "e_rank"}]},
]
"""Transforms that rank regions within the chosen one's level; for the total, within the largest level."""


def ranking(columns: Collection[str], regions: int, has_names: bool) -> Spec:
    few, called = regions <= MOST_NAMED, "region_name" if has_names else "region"
    along, across = ("x", "y") if few else ("y", "x")
    place = (
        named(called, title=None, sort={"field": "place", "op": "min"}, axis={"labelLimit": 130, "grid": True})
        if few
        else number("place", _("Rank"), {"nice": False, "zero": False, "padding": 6})
    )
    e = number("e", _("Years"), _FREE)
    tips = [named(called, title=_("Area")), tip("e_rank", _("Rank"), ",d"), tip("e", _("Years"), ".2~f")]
    dot, limits = {across: place, along: e}, {across: place, along: e | {"field": "e_lower"}}
    limits[f"{along}2"] = {"field": "e_upper"}
    layers = [
        *[layer("rule", {"color": BLUE, "opacity": 0.6 if few else 0.15}, **limits)] * ("e_lower" in columns),
        layer("circle", {"size": 55 if few else 14, "opacity": 1, "cursor": "pointer"}, tooltip=tips, **dot),
        *[layer("rule", {"color": ORANGE, "strokeWidth": 2}, "datum.is_chosen", **limits)] * ("e_lower" in columns),
        layer("circle", {"size": 90, "opacity": 1, "color": ORANGE}, "datum.is_chosen", tooltip=tips, **dot),
    ]
    total = layer("rule", {"color": GREY, "strokeDash": [4, 3]}, "datum.region == 'total'", **{along: e})
    return chart([total, {"transform": _PEERS, "layer": layers}], [], height=ROW_HEIGHT * regions if few else 320)


def _by_cause(field: str, title: str, format: str, colour: str, causes: int) -> Spec:
    bars = layer(
        "bar",
        {"color": colour},
        f"isValid(datum.{field})",
        x=number(field, title, format=format.replace(".2", "~"), tickCount=5, grid=True),
        y=named("cause", title=None, sort={"field": "eventual_share", "order": "descending"}, axis={"labelLimit": 160}),
        tooltip=[named("cause", title=_("Cause")), tip(field, title, format)],
    )
    return chart([bars], [], height=ROW_HEIGHT * causes)


def cause_shares(columns: Collection[str], causes: int) -> Spec:
    return _by_cause("eventual_share", _("Share of those who start"), ".2%", BLUE, causes)


def cause_gains(columns: Collection[str], causes: int) -> Spec:
    return _by_cause("ex_gain", _("Years gained"), ".2f", GREEN, causes)


def completeness(columns: Collection[str], sexes: Collection[str]) -> Spec:
    """The scale ends at 200 %, as single ages can give any figure."""
    y = number("completeness", _("Registered"), {"domain": [0, 2], "clamp": True}, format=".0%")
    place = {"x": number("age", _("Age"), _FREE), "y": y, "color": by_sex(set(sexes) - {"total"} or sexes)}
    dash = named("method", legend={"labelExpr": f"{json.dumps(completeness_methods())}[datum.value]", "columns": 2})
    lines = layer("line", {"strokeWidth": 1.5}, strokeDash=dash, detail=named("interval_start"), **place)
    return chart([lines, layer("circle", {"size": 25, "opacity": 1}, "datum.used", **place)], [])


def migration(columns: Collection[str]) -> Spec:
    x = number("birth_year", _("Year of birth"), _FREE | {"nice": False, "padding": 4}, format="d")
    sign = {"condition": {"test": "datum.surplus < 0", "value": ORANGE}, "value": BLUE}
    stems = layer("rule", {"strokeWidth": 2.5}, x=x, y=number("surplus", _("Persons")), y2={"datum": 0}, color=sign)
    tips = tip("birth_year", _("Year of birth"), "d"), tip("surplus", _("Persons"), "+,.0f")
    return chart([stems, hover(x, *tips)], [])

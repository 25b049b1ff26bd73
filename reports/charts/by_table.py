"""Charts of the views `tables`, `causes` and `migration`. `chosen` is the table that the reader is looking at."""

from collections.abc import Collection

from .grammar import Spec, chart, hover, keep, layer, let, named, number, tip
from .style import BLUE, GREEN, GREY, ORANGE, ROW_HEIGHT, SEX_COLOURS, SEX_NAME, SEX_NAMES, WHOLE_LABEL

MOST_NAMED = 40
"""More regions than this are ranked without their names."""
_E = "Life expectancy, years"
_FREE = {"zero": False}


def _e_tips(columns: Collection[str]) -> list[Spec]:
    limits = [tip("e_lower", "lower limit", ".2f"), tip("e_upper", "upper limit", ".2f")]
    return [tip("e", "Life expectancy", ".2f"), *limits * ("e_lower" in columns)]


def trend(columns: Collection[str], sexes: Collection[str]) -> Spec:
    x = number("year", None, _FREE | {"nice": False, "padding": 8}, labelExpr=WHOLE_LABEL)
    y = number("e", _E, _FREE)
    colours = {SEX_NAMES[sex]: colour for sex, colour in SEX_COLOURS.items() if sex in sexes}
    sex = named("Sex", scale={"domain": list(colours), "range": list(colours.values())})
    band = layer("area", {"opacity": 0.15}, x=x, y=y | {"field": "e_lower"}, y2={"field": "e_upper"}, color=sex)
    chosen = "datum.period == chosen.period && datum.sex == chosen.sex"
    size = {"condition": {"test": chosen, "value": 90}, "value": 120}
    opacity = {"condition": {"test": chosen, "value": 1}, "value": 0.001}
    tips = [named("period", title="Period"), named("Sex"), *_e_tips(columns)]
    dots = layer("circle", x=x, y=y, color=sex, size=size, opacity=opacity, tooltip=tips)
    transforms = [
        let("year", "(datum.period_start + datum.period_end) / 2"),
        let("Sex", SEX_NAME),
    ]
    return chart([*[band] * ("e_lower" in columns), layer("line", x=x, y=y, color=sex), dots], transforms)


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
    {
        "window": [{"op": "rank", "as": "rank"}, {"op": "row_number", "as": "place"}],
        "sort": [{"field": "e", "order": "descending"}],
    },
]
"""Transforms that rank regions within the chosen one's level; for the total, within the largest level."""


def ranking(columns: Collection[str], regions: int) -> Spec:
    few = regions <= MOST_NAMED
    along, across = ("x", "y") if few else ("y", "x")
    place = (
        named("region", title=None, sort={"field": "place", "op": "min"}, axis={"labelLimit": 130, "grid": True})
        if few
        else number("place", "Rank", {"nice": False, "zero": False, "padding": 6})
    )
    e = number("e", _E, _FREE)
    tips = [named("region", title="Region"), tip("rank", "Rank", ",d"), *_e_tips(columns)]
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
        tooltip=[named("cause", title="Cause"), tip(field, title, format)],
    )
    return chart([bars], [], height=ROW_HEIGHT * causes)


def cause_shares(columns: Collection[str], causes: int) -> Spec:
    return _by_cause("eventual_share", "Share of those who start", ".2%", BLUE, causes)


def cause_gains(columns: Collection[str], causes: int) -> Spec:
    return _by_cause("ex_gain", "Years gained", ".2f", GREEN, causes)


def migration(columns: Collection[str]) -> Spec:
    x = number("birth_year", "Year of birth", _FREE | {"nice": False, "padding": 4}, format="d")
    sign = {"condition": {"test": "datum.surplus < 0", "value": ORANGE}, "value": BLUE}
    stems = layer("rule", {"strokeWidth": 2.5}, x=x, y=number("surplus", "Persons"), y2={"datum": 0}, color=sign)
    tips = tip("birth_year", "Born", "d"), tip("surplus", "Surplus", "+,.0f"), named("Years")
    return chart([stems, hover(x, *tips)], [let("Years", "datum.interval_start + '–' + datum.interval_end")])

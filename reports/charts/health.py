"""Charts of the gaps, inequality, healthy years and excess deaths."""

from collections.abc import Collection

from ..language import _
from .grammar import Spec, chart, keep, layer, let, named, number, tip
from .style import BLUE, GREY, ORANGE, WHOLE_LABEL

_YEAR = {"zero": False, "nice": False, "padding": 16}


def _by_sign(field: str, good: str) -> Spec:
    return {"condition": {"test": f"datum.{field} {good} 0", "value": BLUE}, "value": ORANGE}


def gap_by_age(columns: Collection[str], against: str) -> Spec:
    band = let("band", "datum.age_from + (!isValid(datum.age_to) ? '+' : datum.age_to > 0 ? '–' + datum.age_to : '')")
    x = named("band", title=_("Age"), sort={"field": "age_from", "op": "min"}, axis={"labelAngle": -45})
    tips = [named("band", title=_("Age")), tip(against, _("Years"), "+.2f")]
    bars = layer("bar", x=x, y=number(against, _("Years")), color=_by_sign(against, ">="), tooltip=tips)
    return chart([bars], [keep(f"isValid(datum.{against})"), band])


def over_time(columns: Collection[str], figure: str, age: int, from_zero: bool) -> Spec:
    """One age's figure in each period, with its limits."""
    x, y = number("year", None, _YEAR, labelExpr=WHOLE_LABEL), number(figure, _("Years"), {"zero": from_zero})
    tips = [named("period", title=_("Period")), tip(figure, _("Years"), ".2~f")]
    dots = layer("circle", {"size": 45, "opacity": 1}, x=x, y=y, tooltip=tips)
    transforms = [keep(f"datum.age == {age}"), let("year", "(datum.period_start + datum.period_end) / 2")]
    return chart([*_limits(columns, figure, x, y), layer("line", x=x, y=y), dots], transforms)


def excess(columns: Collection[str]) -> Spec:
    x, y = named("year", title=None, axis={"labelAngle": 0}), number("excess_percent", _("Excess, in per cent"))
    tips = [named("year", title=_("Year")), tip("excess_percent", _("Excess, in per cent"), "+.1~f")]
    bars = layer("bar", {"width": {"band": 0.6}}, x=x, y=y, color=_by_sign("excess_percent", "<"), tooltip=tips)
    return chart([bars, *_limits(columns, "excess_percent", x, y)], [keep("!isValid(datum.age_from)")])


def _limits(columns: Collection[str], figure: str, x: Spec, y: Spec) -> list[Spec]:
    ends = {"y": y | {"field": f"{figure}_lower"}, "y2": {"field": f"{figure}_upper"}}
    return [layer("rule", {"color": GREY, "strokeWidth": 1.5}, x=x, **ends)] * (f"{figure}_lower" in columns)

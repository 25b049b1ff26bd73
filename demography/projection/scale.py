"""Improving a finished table by given rates."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np

from ..ages import Ages
from ..arrays import Array
from ..families import PROJECTION
from ..journal import Axes, Cell, Journal
from ..labels import span_label
from ..periods import Periods
from ..registry import Between
from .outlook import CERTAIN, Outlook, Schedules
from .past import Past, Scale

Form = Literal["compound", "exponential"]
Year = Annotated[int, Between(1500, 2200)]
_FASTEST_FALL = 0.05
_LIFETIME = 130
"""A single table is also carried back by so many years, for the cohorts that were born before it."""


@PROJECTION.register("scale")
def by_scale(
    past: Past,
    until: int,
    journal: Journal,
    *,
    form: Form,
    acts_on: Literal["q", "m"],
    rate: Annotated[float, Between(-0.2, 0.2)] | None = None,
    base_year: Year | None = None,
) -> Outlook:
    """The table is improved by given yearly rates, which are an assumption.

    The rates are the input `improvement`, or the one number `rate`. That of a year leads from the year before. Each
    year multiplies q or m (`acts_on`) by 1 − rate if the `form` is `compound`, or by exp(−rate) if it is `exponential`.
    The base is the latest table, or that of `base_year`. A table of several years stands for their middle, unless
    `base_year` says otherwise; an undated table needs it. There are no limits.
    """
    scale = past.scale or Scale(range(1), np.full((1, 1, 1, past.tables.top + 1), rate))
    span = base_span(past.spans, base_year)
    base = (span[0] + span[1]) / 2 if base_year is None else base_year
    years = range(span[0] - _LIFETIME * (len(past.spans) == 1), until + 1)
    factor = np.exp(log_factors(scale, form, base, years))
    at = past.spans.index(span)
    table = Schedules(past.tables.mx[:, :, [at]], past.tables.ax[:, :, [at]])
    rates = improved(table, factor, acts_on)
    if len(scale.years) > 1 and base + 1 < scale.years.start:
        message = (
            f"The improvement starts in {scale.years.start}, but the table is of {base:g}. The years between take the "
            f"rates of {scale.years.start}. Add their own, or check `base_year`."
        )
        journal.note("scale-starts-late", message, "warning")
    _flag_odd_rates(scale, base, journal)

    def explanation(cell: Cell) -> Iterator[str]:
        axes, age = Axes(past.sexes, years, Ages.single(0, table.top)), min(cell.age, table.top)
        own = cell.by_sex(table.qx if acts_on == "q" else table.mx, axes)[0, age]
        yield f"The table of {span_label(*span)} stands for the year {base:g}, and has {acts_on} = {own:.8f}."
        for year in (year for year in cell.years if year in years):
            times = cell.by_sex(np.broadcast_to(factor, rates.mx.shape), axes)[years.index(year), age]
            yield f"The {form} rates from then to {year} multiply it by {times:.8f}."

    journal.explain(explanation)
    return Outlook(years, rates, base=span)


def _flag_odd_rates(scale: Scale, base: float, journal: Journal) -> None:
    """Rates in other units, or with the other sign, are in range at every age. Their mean gives them away."""
    years = (np.arange(1, 31) + int(base) - scale.years.start).clip(0, len(scale.years) - 1)
    mean = scale.rates[..., years, 60:91].mean(axis=(-1, -2))
    if (mean < 0).any():
        message = (
            "The improvement is negative, so mortality at 60 to 90 rises. A fall needs positive rates: check signs."
        )
        journal.note("scale-odd", message, "warning")
    if (mean > _FASTEST_FALL).any():
        message = (
            f"The improvement lets mortality at 60 to 90 fall by over {_FASTEST_FALL:.0%} a year for 30 years, as it "
            "has nowhere. Rates in per cent need scale = 0.01."
        )
        journal.note("scale-odd", message, "warning")


@PROJECTION.register("constant")
def constant(past: Past, until: int, journal: Journal) -> Outlook:
    """Mortality stays as it is in the latest table.

    It suits an office's own projected tables by calendar year, from which `cohorts` then reads the generations.
    """
    return by_scale(past, until, journal, form="compound", acts_on="m", rate=0.0)


def base_span(spans: tuple[tuple[int, int], ...], base_year: int | None) -> tuple[int, int]:
    """The period of the base table: the one around `base_year`, or else the latest."""
    if base_year is None:
        return Periods(spans).latest
    return min(spans, key=lambda span: (not span[0] <= base_year <= span[1], abs(sum(span) - 2 * base_year)))


def log_factors(scale: Scale, form: Form, base: float, years: range) -> Array:
    """`[group, sex, year, age]`: ln of the factor from `base` to each year. Beyond the scale, its ends hold."""
    yearly = np.log1p(-scale.rates) if form == "compound" else -scale.rates

    def steps(into: range) -> Array:
        return yearly[..., (np.array(into, dtype=int) - scale.years.start).clip(0, len(scale.years) - 1), :]

    whole = int(base)
    onward = np.cumsum(steps(range(whole + 1, years.stop)), axis=-2)
    back = -np.cumsum(steps(range(whole, years.start, -1)), axis=-2)[..., ::-1, :]
    first = steps(range(whole + 1, whole + 2))
    return np.concatenate([back, np.zeros(first.shape), onward], axis=-2) - (base - whole) * first


def improved(table: Schedules, factor: Array, acts_on: str) -> Schedules:
    """a stays as it is. So does a q of 1."""
    qx, mx = table.qx, table.mx * factor
    if acts_on == "q":
        new = np.minimum(qx * factor, 1.0)
        mx[..., :-1] = (new / (1 - (1 - table.ax) * new))[..., :-1]
    ends = table.mx * table.ax >= CERTAIN
    return Schedules(np.where(ends, table.mx, mx), np.broadcast_to(table.ax, mx.shape))

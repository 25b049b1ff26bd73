"""A model's rates on the ages that it was fitted to, and their closing to the oldest age."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, Mask, ratio
from ..fitting.laws import USUAL_SLOPE
from ..journal import Cell, Journal, amount
from ..labels import year_list
from .errors import ErrorTerm
from .outlook import Outlook, Schedules
from .past import YearlyCounts, of_cell
from .single_ages import ungrouped, with_usual_ax

_CLOSING_AGES = 15
_TIED_BELOW, _FEW_DEATHS = 95, 50
NO_CHANGE_FROM = 110
_SLOPES = (0.04, 0.25)
"""The slopes of logit m that old ages can have."""
_HIGHEST_RATE = 2.0
"""At this rate nobody survives the year."""


@dataclass(frozen=True)
class Forecast:
    ages: Ages
    log_rates: Array
    """`[group, sex, years ahead, age]`, from the last year fitted. It may lack the open class."""
    errors: tuple[ErrorTerm, ...]
    failed: Mask
    """`[group, sex]`."""


def explained(
    forecast: Forecast, counts: YearlyCounts, journal: Journal, describe: Callable[[Cell], Iterable[str]]
) -> Forecast:
    """Leave the lines for `durrer explain`: the counts, what `describe` says of the model, and its rates."""

    def lines(cell: Cell) -> Iterator[str]:
        if of_cell(cell, counts, forecast.failed.astype(float)):
            return
        at = min(forecast.ages.index(cell.age), len(forecast.ages) - 2)
        deaths = of_cell(cell, counts, counts.deaths)[:, counts.ages.index(forecast.ages.bounds[at])].sum()
        yield f"Fitted to {year_list(counts.years)}, with {amount(deaths)} deaths at age {forecast.ages.label(at)}."
        yield from describe(cell)
        for year, logs in enumerate(of_cell(cell, counts, forecast.log_rates), counts.years[-1]):
            if year == counts.years[-1] or year in cell.years:
                yield f"m({forecast.ages.label(at)}) in {year} = exp({logs[at]:.6f}) = {np.exp(logs[at]):.8f}"

    journal.explain(lines)
    return forecast


def closed(forecast: Forecast, counts: YearlyCounts, top: int, journal: Journal) -> Outlook:
    """Extend the rates above the last closed age v, up to the open class `top`.

    At the jump-off, logit m goes on along its least-squares line through the ages v − 14 to v. In later years the
    change in ln m is that at v, fading to none at 110. A new line for each year would make the oldest rates rise.
    If the counts have an open class below 95, that line is too flat, and takes the slope that gives the class its rate.
    """
    ages, failed = forecast.ages, forecast.failed[..., None, None]
    last = ages.open_from - 1
    logs = np.where(failed, np.nan, forecast.log_rates[..., : len(ages) - 1])
    own = ungrouped(ages, np.exp(logs.clip(-30, np.log(_HIGHEST_RATE))))
    above = np.arange(last + 1, top + 1)
    level, slope, implausible = _logistic_line(own[:, :, 0, -_CLOSING_AGES:])
    is_tied = ages.open_from == counts.ages.open_from < _TIED_BELOW
    if is_tied:
        slope = _slope_to_open_class(level, slope, np.exp(logs[:, :, 0]), counts, above - last)
    jump_off = _curve(level, slope, above - last)
    fading = np.maximum(NO_CHANGE_FROM - above, 0) / max(NO_CHANGE_FROM - last, 1)
    oldest = jump_off[:, :, None] * (own[..., -1:] / own[:, :, :1, -1:]) ** fading
    mx = np.concatenate([np.full((*own.shape[:-1], ages.first), np.nan), own, oldest], axis=-1)
    # A table starts with the first age at which anybody was at risk.
    at_risk = counts.exposure.sum(axis=-2) > 0
    mx = np.where(np.arange(top + 1) < counts.ages.lower[at_risk.argmax(axis=-1)][..., None, None], np.nan, mx)
    journal.flag(
        "projection-closing-rough",
        (implausible & ~forecast.failed & (not is_tied))[..., None],
        counts.axes,
        f"The fitted rates up to age {last} do not rise as old ages do, so the projection is carried on from there at "
        "the usual slope. Its oldest ages are rough.",
    )

    def explanation(cell: Cell) -> list[str]:
        return [
            f"Above age {last}, the rates of {counts.years[-1]} follow a logistic curve through the {_CLOSING_AGES} "
            f"ages below{', tilted to give the open class its rate' * is_tied}. "
            f"They change as that of age {last} does, and less and less up to age {NO_CHANGE_FROM}."
        ] * (cell.age > last)

    journal.explain(explanation)
    index = ages.holding(np.arange(top + 1)).clip(0, len(ages) - 2)
    errors = tuple(term.only(~forecast.failed).on_ages(index) for term in forecast.errors)
    years = range(counts.years[-1], counts.years[-1] + mx.shape[-2])
    return Outlook(years, with_usual_ax(np.minimum(mx, _HIGHEST_RATE), counts.sexes), errors)


def _logistic_line(mx: Array) -> tuple[Array, Array, Mask]:
    """Its logit at the last of `mx`, and its slope. An implausible line gives way to the usual slope from there."""
    logits = np.log(np.minimum(mx, 0.9) / (1 - np.minimum(mx, 0.9)))
    offset = np.arange(mx.shape[-1]) - (mx.shape[-1] - 1) / 2
    slope = (logits * offset).sum(axis=-1) / max((offset**2).sum(), 1.0)
    implausible = (slope < _SLOPES[0]) | (slope > _SLOPES[1]) | (mx > 0.9).any(axis=-1)
    level = np.where(implausible, logits[..., -1], logits.mean(axis=-1) + slope * offset[-1])
    return level, np.where(implausible, USUAL_SLOPE, slope), implausible


def _curve(level: Array, slope: Array, beyond: np.ndarray) -> Array:
    return 1 / (1 + np.exp(-level[..., None] - slope[..., None] * beyond))


def _slope_to_open_class(level: Array, slope: Array, fitted: Array, counts: YearlyCounts, beyond: np.ndarray) -> Array:
    """The slope at which e of the open class is 1 over its recent rate, as in the observed tables.

    Each year's rate counts relative to that year's level at the ten ages below. With few deaths, `slope` stays.
    """
    old = slice(min(counts.ages.index(counts.ages.open_from - 10) - len(counts.ages) + 1, -1), None)
    deaths, exposure = counts.deaths[..., :-1][..., old], counts.exposure[..., :-1][..., old]
    relative = ratio(deaths.sum(axis=-1), (exposure * fitted[:, :, None, old]).sum(axis=-1), 0.0)
    weight = 0.5 ** ((counts.years[-1] - np.array(counts.years)) / 2)
    died = (weight * counts.deaths[..., -1]).sum(axis=-1)
    wanted = ratio((weight * counts.exposure[..., -1] * relative).sum(axis=-1), died)
    low, high = (np.full(level.shape, end) for end in _SLOPES)
    for _ in range(40):
        mx = _curve(level, middle := (low + high) / 2, beyond)
        lives_longer = (np.exp(mx - np.cumsum(mx, axis=-1)) * -np.expm1(-mx) / mx).sum(axis=-1) > wanted
        low, high = np.where(lives_longer, middle, low), np.where(lives_longer, high, middle)
    return slope + (low - slope) * died / (died + _FEW_DEATHS)


def mixed(own: Outlook, fallback: Outlook, failed: Mask) -> Outlook:
    """The fallback where the method failed."""
    where = failed[..., None, None]
    mx, ax = np.where(where, fallback.rates.mx, own.rates.mx), np.where(where, fallback.rates.ax, own.rates.ax)
    errors = (*own.errors, *(term.only(failed) for term in fallback.errors))
    return replace(own, rates=Schedules(mx, ax), errors=errors, fell_back=failed)

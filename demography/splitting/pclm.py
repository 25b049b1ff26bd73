"""Age classes into single ages by the penalised composite link model."""

from dataclasses import dataclass, replace

import numpy as np

from ..ages import OLDEST, Ages
from ..arrays import Array, Integers, Mask, ratio
from ..facts import Fact
from ..families import UNGROUP
from ..fitting.design import Design
from ..fitting.penalised import Criterion, fit_penalised
from ..graduation.smoothing import Order, Smoothing
from ..journal import Axes, Journal, by_year
from ..reported import Reported, Tally
from .pclm_classes import class_bounds, counts_at_first_age

_AT_RISK = ("population", "exposure")
_AGES = np.arange(OLDEST + 1)
_FEWEST_AT_RISK = 0.5


@UNGROUP.register("pclm", gives=Fact.SINGLE_AGES, source="Rizzi, Gampe and Eilers (2015)")
def pclm(reported: Reported, journal: Journal, *, smoothing: Smoothing | None = None, order: Order = 3) -> Reported:
    """A smooth curve through the classes, by the penalised composite link model; each class keeps its total.

    The logarithm of the count at each age is fitted by Poisson likelihood on the class totals, less
    ½λ·Σ(Δ^order)²; λ is `smoothing`, or else minimises BIC. Each closed class is then shared out in proportion to the
    curve. The open class takes part as the ages up to 110, but stays open. Age 0 keeps out of the curve.

    Where the year has an exposure or a population count, the curve of the deaths is one of rates, so that large and
    small cohorts keep their share. A count that cannot be fitted is shared out evenly, with a finding.
    """
    splitter = _Splitter(reported, order, smoothing or "bic", journal)
    population = exposure = None
    at_risk = np.full(reported.deaths.squares.shape, np.nan)
    if reported.population:
        population, by_age = splitter.split("population", reported.population, [day.year for day in reported.dates])
        at_risk = _of_each_year(by_age, reported)
    if reported.exposure:
        exposure, at_risk = splitter.split("exposure", reported.exposure)
    weights = np.where(at_risk.sum(axis=-1, keepdims=True) > 0, np.maximum(at_risk, _FEWEST_AT_RISK), 1.0)
    deaths, by_age = splitter.split("deaths", reported.deaths, weights=weights)
    if any(wide.first == 0 for wide in reported.deaths.classes):
        journal.note(
            "infants-not-apart",
            "The deaths at age 0 are in one class with older children's. A smooth curve gives the first year far too "
            "few of them, so q(0) is too low. Give age 0 apart, or keep the classes.",
            "warning",
        )
    if _closed(reported.deaths) or any(t and _closed(t) for t in (reported.population, reported.exposure)):
        journal.note(
            "classes-split", "Age classes were split into single ages by a smooth curve, keeping their totals."
        )
        journal.explain(lambda cell: [f"Deaths, with classes split by PCLM: {by_year(cell.yearly(by_age, reported))}"])
    old = {day: splitter.split("population", t, [day.year])[0] for day, t in (reported.old_territory or {}).items()}
    return replace(
        reported,
        deaths=deaths,
        population=population,
        exposure=exposure,
        old_territory=old or reported.old_territory,
        entries=reported.entries and splitter.split("entries", reported.entries)[0],
        exits=reported.exits and splitter.split("exits", reported.exits)[0],
        by_month=reported.by_month and {name: _shared_out(t, np.ones(1))[0] for name, t in reported.by_month.items()},
    )


@dataclass(frozen=True)
class _Splitter:
    reported: Reported
    order: int
    smoothing: float | Criterion
    journal: Journal

    def split(
        self, what: str, tally: Tally, times: list[int] | None = None, weights: Array | None = None
    ) -> tuple[Tally, Array]:
        """The tally without closed classes, and its counts by single age with the open class shared out too."""
        weights = np.ones(tally.squares.shape) if weights is None else weights
        counts, curve = counts_at_first_age(tally), np.array(weights)
        failed, closed, any_class = (np.zeros(tally.unknown.shape, dtype=bool) for _ in range(3))
        for wide in tally.classes:
            any_class |= wide.counts != 0
            closed |= (wide.counts != 0) & bool(wide.stop)
        # The deaths' curve needs those at risk by single age, in their open class too.
        wanted = any_class if what in _AT_RISK and _closed(self.reported.deaths) else closed
        layouts, layout_of = np.unique(class_bounds(tally, counts)[wanted], axis=0, return_inverse=True)
        for number, layout in enumerate(layouts):
            tables = tuple(axis[layout_of.ravel() == number] for axis in np.nonzero(wanted))
            curve[tables], failed[tables] = self._curve(np.flatnonzero(layout), counts[tables], weights[tables])
        self.journal.flag(
            f"pclm-failed-{what}",
            failed & closed,
            Axes(self.reported.sexes, times or self.reported.years, Ages.single()),
            f"No smooth curve fits the {what} (too few classes with a count, or no convergence); each class was "
            "shared out evenly.",
        )
        return _shared_out(tally, curve)

    def _curve(self, bounds: Integers, counts: Array, weights: Array) -> tuple[Array, Mask]:
        """For tables `[table, age]` with the same classes; the last bound ends them."""
        first, stop = int(bounds[0]), int(bounds[-1])
        curve = np.where(stop > _AGES, weights, 0.0)
        if len(bounds) - 1 <= self.order:
            return curve, np.ones(len(counts), dtype=bool)
        design = Design(np.eye(stop - first), self.order, bounds[:-1] - first)
        fit = fit_penalised(design, design.in_classes(counts[:, first:stop]), weights[:, first:stop], self.smoothing)
        curve[:, first:stop] *= np.where(fit.fitted[:, None], fit.factor, 1.0)
        return curve, ~fit.fitted


def _shared_out(tally: Tally, curve: Array) -> tuple[Tally, Array]:
    curve = np.broadcast_to(curve, tally.squares.shape)
    squares, in_open = np.array(tally.squares), np.zeros(tally.squares.shape)
    for wide in tally.classes:
        part = curve[..., wide.first : wide.stop]
        shares = ratio(part, part.sum(axis=-1, keepdims=True), 1 / part.shape[-1])
        (squares if wide.stop else in_open)[..., wide.first : wide.stop] += wide.counts[..., None] * shares
    split = replace(tally, squares=squares, classes=tuple(wide for wide in tally.classes if not wide.stop))
    return split, split.single_ages + in_open


def _closed(tally: Tally) -> bool:
    return any(wide.stop for wide in tally.classes)


def _of_each_year(by_date: Array, reported: Reported) -> Array:
    """The mean of the counts from the year's first day to the next year's; NaN for a year without one."""
    total = np.zeros(reported.deaths.squares.shape)
    counted = np.zeros((len(reported.years), 1))
    for index, day in enumerate(reported.dates):
        for year in (day.year, day.year - 1) if (day.month, day.day) == (1, 1) else (day.year,):
            if year in reported.years:
                total[..., year - reported.years.start, :] += by_date[..., index, :]
                counted[year - reported.years.start] += 1
    return ratio(total, counted)

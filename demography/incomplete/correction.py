"""Raising the death rates for the deaths that were not registered."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, ratio, with_total
from ..counts import Counts
from ..journal import Journal, by_year
from ..labels import year_list
from ..lexis import Lexis
from ..opinion.measures import MATERIAL, YEARS_A_DEATH_COSTS
from ..rates import Rates
from .estimates import Completeness


def with_raised_deaths(counts: Counts, found: Completeness, journal: Journal) -> Counts:
    """The deaths times their year's and sex's factor, if the recipe asks for it.

    This comes before the cohorts are followed. Else the unregistered dead would pass for emigrants, and extinct
    cohorts would be rebuilt too small.
    """
    if not found.correct:
        return replace(counts, completeness=found)
    factors = found.factors(counts.years)
    journal.explain(
        lambda cell: [
            f"Not all deaths are registered ({found.chosen}). Those of {sex}s are multiplied by "
            + by_year([(year, factors[0, at, year - counts.years.start]) for year in cell.years])
            for at, sex in enumerate(found.sexes)
            if cell.sex in (sex, "total")
        ]
    )
    if infants := counts.died_in_birth_year:
        years = range(infants.first_year, infants.first_year + infants.counts.shape[-1])
        infants = replace(infants, counts=infants.counts * found.factors(years))
    deaths = counts.deaths.map(lambda values: values * factors[..., None])
    return replace(counts, deaths=deaths, died_in_birth_year=infants, completeness=found)


def with_registered_deaths(rates: Rates, found: Completeness, lexis: Lexis, journal: Journal) -> Rates:
    """The rates of the raised deaths, beside the deaths as they were counted.

    A fit sees the registered deaths, on an exposure that is smaller by the factor, so it is not surer than they allow.
    """
    yearly = found.factors(lexis.years)[..., None]
    raised = lexis.deaths.total[:, : len(found.sexes)]

    def pooled(values: Array) -> Array:
        return rates.periods.pool(with_total(values) if len(found.sexes) == 2 else values, lexis.years)

    plain = pooled(yearly) / pooled(np.ones(yearly.shape))
    _report(rates, found, plain[..., 0], journal)
    if not found.correct:
        return replace(rates, completeness=found)
    factors = np.where(pooled(raised) > 0, ratio(pooled(raised), pooled(raised / yearly)), plain)
    return replace(
        rates,
        deaths=np.round(rates.deaths / factors, 8),  # Whole numbers come back whole.
        fit_deaths=rates.fit_deaths / factors,
        fit_exposure=rates.fit_exposure / factors,
        completeness=found,
        corrected=(plain != 1)[..., 0],
    )


def _report(rates: Rates, found: Completeness, factors: Array, journal: Journal) -> None:
    size = YEARS_A_DEATH_COSTS * np.log(factors)
    how = "as the recipe states" if found.chosen == "fixed" else f"by the method `{found.chosen}`"
    if not found.correct:
        journal.flag_each(
            "deaths-incomplete",
            size >= MATERIAL,
            rates,
            lambda at: (
                f"The register holds {1 / factors[at]:.0%} of the deaths, {how}, and the rates are not corrected: life "
                "expectancy is too high. To raise them, add correct = true to `completeness`."
            ),
            size,
        )
        return

    def message(at: tuple[int, ...]) -> str:
        lowered = " That lowers them: see whether migrants or a poor census are the cause." * bool(factors[at] < 1)
        return (
            f"The death rates are corrected for incomplete registration, {how}: multiplied by {factors[at]:.3f}."
            f"{lowered} `deaths` are those registered, and no limits allow for the error of this factor."
        )

    journal.flag_each("rates-corrected", factors != 1, rates, message, size)
    in_tables = set(rates.periods.covered)
    if found.intervals and (outside := in_tables.difference(*(each.years for each in found.intervals))):
        message_outside = (
            f"No two counts enclose {year_list(outside)}, which take the completeness of the nearest years."
        )
        journal.note_years("completeness-borrowed", message_outside, sorted(outside))

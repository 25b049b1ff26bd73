"""Graduation of small areas against a standard."""

from collections.abc import Iterator

import numpy as np

from ..ages import Ages
from ..arrays import Array
from ..errors import RecipeError
from ..facts import Fact
from ..families import GRADUATION
from ..fitting.design import Design, hats
from ..fitting.penalised import covariance_root, fit_penalised
from ..journal import Cell, Journal
from ..rates import Origin, Rates
from ..registry import Age
from .fitted import RatesWithErrors, with_fitted_rates
from .smoothing import Smoothing
from .standard import smooth_standard

KNOTS = (0, 1, 10, 20, 40, 70, 99)


@GRADUATION.register(
    "topals", needs=(Fact.STANDARD | Fact.SEVERAL_GROUPS,), source="de Beer (2012); Gonzaga and Schmertmann (2016)"
)
def topals(rates: Rates, journal: Journal, *, smoothing: Smoothing = 2.0, knots: list[Age] | None = None) -> Rates:
    """A standard's rates times a smooth factor: for areas with too few deaths to show their own age pattern.

    ln m = ln(standard) + a line through the `knots` (by default 0, 1, 10, 20, 40, 70 and 99), level beyond them, by
    Poisson likelihood less ½·`smoothing`·Σ(differences between the knots)². All ages take part, age 0 and the open
    class too; a wider class takes the means of the standard and of the line over its ages.

    The standard is the `standard` input, or else all regions together, smoothed by Whittaker–Henderson. Ages below its
    first stay raw. A table without any death keeps its raw rates, with a finding.
    """
    assert rates.standard is not None
    places = np.unique(KNOTS if knots is None else knots).astype(float)
    if len(places) < 2:
        raise RecipeError("method.graduation: `knots` needs at least two different ages, such as [0, 40, 99].")
    standard = smooth_standard(rates.standard, rates.ages)
    basis, expected = _basis(rates.ages, places), rates.fit_exposure * np.nan_to_num(standard)
    design = Design(basis, order=1)
    fit = fit_penalised(design, rates.fit_deaths, expected, smoothing)
    graduated = with_fitted_rates(rates, slice(None), standard * fit.factor, fit.outcome, fit.edf, "TOPALS", journal)

    def explanation(cell: Cell) -> Iterator[str]:
        if cell.of(graduated.origin.astype(float), rates) != Origin.GRADUATED:
            yield "Not graduated: the standard has no rate at this age, or the fit failed."
            return
        offsets = (
            f"{knot:g}: {cell.of_table(fit.coefficients[..., at], rates):+.4f}" for at, knot in enumerate(places)
        )
        yield f"TOPALS: ln(m / standard) at the knots is {'; '.join(offsets)}"
        yield (
            f"Graduated m = standard · factor = {cell.of(standard, rates):.8f} · {cell.of(fit.factor, rates):.6f}"
            f" = {cell.of(graduated.mx, rates):.8f}"
        )

    journal.explain(explanation)
    root = covariance_root(design, fit, expected)
    return RatesWithErrors(**vars(graduated), as_graduated=graduated, basis=basis, root=root, smoothing=smoothing)


def _basis(ages: Ages, knots: Array) -> Array:
    single = Ages.single(ages.first, ages.open_from)
    sums = single.sum_into(ages, hats(single.lower.astype(float), knots).T)
    return (sums / np.nan_to_num(ages.widths, nan=1.0)).T

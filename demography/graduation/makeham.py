"""Graduation by Makeham's law."""

import numpy as np

from ..families import GRADUATION
from ..fitting.laws import MAKEHAM, fit_law
from ..journal import Journal
from ..rates import Origin, Rates
from ..registry import Age
from .fitted import closed_classes, with_fitted_rates


@GRADUATION.register("makeham", source="Makeham (1860)")
def makeham(rates: Rates, journal: Journal, *, from_age: Age = 30, to_age: Age | None = None) -> Rates:
    """Makeham's law for the adult ages: a constant, plus a force that rises exponentially.

    m = α·exp(b·u) + c, with u the middle of the class less the first fitted age and c ≥ 0, by Poisson likelihood on the
    closed classes from `from_age` to `to_age`; the others stay raw. A table with deaths in fewer than four classes, or
    whose rates do not rise, keeps its raw rates, with a finding.
    """
    span = closed_classes(rates.ages, from_age, to_age, MAKEHAM.parameters + 1)
    first = rates.ages.bounds[span.start]
    u = (rates.ages.lower + rates.ages.widths / 2)[span] - first
    fit = fit_law(MAKEHAM, rates.fit_deaths[..., span], rates.fit_exposure[..., span], u)
    graduated = with_fitted_rates(rates, span, fit.hazard(u), fit.outcome, MAKEHAM.parameters, "Makeham", journal)
    journal.explain(
        lambda cell: [
            f"Graduated m = α·exp(b·u) + c = {np.exp(cell.of_table(fit.log_level, rates)):.6g}·"
            f"exp({cell.of_table(fit.slope, rates):.6f}·{u[rates.ages.index(cell.age) - span.start]:g}) + "
            f"{cell.of_table(fit.constant, rates):.6g} = {cell.of(graduated.mx, rates):.8f}"
            if cell.of(graduated.origin.astype(float), rates) == Origin.GRADUATED
            else "Not graduated: this age lies outside the fit, or the fit failed."
        ]
    )
    return graduated

"""Graduation by a penalised Poisson fit to ln m, with the amount of smoothing chosen from the data."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np

from ..facts import Fact
from ..families import GRADUATION
from ..fitting.design import Design, b_splines
from ..fitting.penalised import GREATEST_POWER, LEAST_POWER, Criterion, fit_penalised
from ..journal import Cell, Journal
from ..rates import Origin, Rates
from ..registry import Age, Between
from .fitted import closed_classes, with_fitted_rates

Smoothing = Annotated[float, Between(10.0**LEAST_POWER, 10.0**GREATEST_POWER)]
Order = Annotated[int, Between(1, 4)]


@GRADUATION.register("whittaker", needs=(Fact.SINGLE_AGES,), source="Whittaker (1923); Henderson (1924)")
def whittaker(
    rates: Rates,
    journal: Journal,
    *,
    smoothing: Smoothing | None = None,
    criterion: Criterion = "ml",
    order: Order = 2,
    from_age: Age = 1,
    to_age: Age | None = None,
) -> Rates:
    """Whittaker–Henderson: a free ln m at each age, held smooth by a penalty that is chosen from the data.

    Maximises the Poisson likelihood less ½λ·Σ(Δ^order ln m)² on the closed ages `from_age` to `to_age`; the others stay
    raw. Age 0 is left out, as its high rate would roughen the whole curve. λ is `smoothing`, or else minimises the
    `criterion`: `ml` (marginal likelihood), `gcv` or `bic`. Ages with nobody at risk are filled. A table with deaths at
    fewer than `order` ages, or whose fit does not converge, keeps its raw rates, with a finding.
    """
    span = closed_classes(rates.ages, from_age, to_age, order + 2)
    design = Design(np.eye(span.stop - span.start), order)
    return _smoothed(rates, span, design, smoothing or criterion, "Whittaker–Henderson", journal)


@GRADUATION.register("p-spline", needs=(Fact.SINGLE_AGES,), source="Eilers and Marx (1996); Camarda (2012)")
def p_spline(
    rates: Rates,
    journal: Journal,
    *,
    smoothing: Smoothing | None = None,
    criterion: Criterion = "bic",
    order: Order = 2,
    knot_spacing: Annotated[int, Between(1, 20)] = 5,
    from_age: Age = 1,
    to_age: Age | None = None,
) -> Rates:
    """Cubic B-splines for ln m, with a penalty on their coefficients that is chosen from the data.

    The knots are about `knot_spacing` years apart. The other options and the edges are those of `whittaker`.
    """
    span = closed_classes(rates.ages, from_age, to_age, order + 2)
    count = span.stop - span.start
    design = Design(b_splines(count, max(count // knot_spacing, 2)), order)
    return _smoothed(rates, span, design, smoothing or criterion, "The P-spline", journal)


def _smoothed(
    rates: Rates, span: slice, design: Design, smoothing: float | Criterion, name: str, journal: Journal
) -> Rates:
    fit = fit_penalised(design, rates.fit_deaths[..., span], rates.fit_exposure[..., span], smoothing)
    graduated = with_fitted_rates(rates, span, fit.factor, fit.outcome, fit.edf, name, journal)
    chosen = isinstance(smoothing, str)
    if chosen:
        journal.flag(
            "smoothing-at-bound",
            fit.at_bound,
            rates,
            lambda at: (
                f"The best λ is at the end of its range, {fit.smoothing[at]:g}: "
                + ("the data support only the plainest curve." if fit.smoothing[at] > 1 else "little was smoothed.")
            ),
            "info",
        )

    def explanation(cell: Cell) -> Iterator[str]:
        if cell.of(graduated.origin.astype(float), rates) != Origin.GRADUATED:
            yield "Not graduated: this age lies outside the fit, or the fit failed."
            return
        yield (
            f"{name} on ages {rates.ages.bounds[span.start]}–{rates.ages.bounds[span.stop - 1]}: "
            f"λ = {cell.of_table(fit.smoothing, rates):.5g} ({f'by {smoothing}' if chosen else 'given'}), "
            f"{cell.of_table(fit.edf, rates):.2f} effective parameters"
        )
        yield f"Graduated m = {cell.of(graduated.mx, rates):.8f}, q = {cell.of(graduated.qx, rates):.8f}"

    journal.explain(explanation)
    return graduated

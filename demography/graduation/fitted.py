"""What the graduations by a fitted model share."""

from dataclasses import dataclass, replace

import numpy as np

from ..ages import Ages
from ..arrays import Array, Mask
from ..errors import RecipeError
from ..fitting.outcome import Outcome, Outcomes
from ..journal import Journal
from ..rates import Origin, Rates

_HIGHEST_RATE = 10.0


@dataclass(frozen=True, kw_only=True)
class RatesWithErrors(Rates):
    """Rates that keep the sampling error of their fit through closing and abridging.

    ln m is basis·β plus a standard. β has the covariance root'·root = (J + P)⁻¹, P penalising its first differences.
    """

    as_graduated: Rates
    basis: Array
    """`[age, parameter]`, on the ages of `as_graduated`."""
    root: Array
    """`[..., group, sex, period, parameter, parameter]`."""
    smoothing: float


def closed_classes(ages: Ages, from_age: int, to_age: int | None, at_least: int) -> slice:
    """The closed classes that start from `from_age` to `to_age`."""
    stop = len(ages) - 1 if to_age is None else min(ages.index(to_age) + 1, len(ages) - 1)
    start = int(np.searchsorted(ages.lower, from_age))
    if stop - start < at_least:
        raise RecipeError(
            f"method.graduation: the fit needs {at_least} age classes, but from_age and to_age leave "
            f"{max(stop - start, 0)}. The data run from {ages.first} to {ages.open_from}+; widen the range."
        )
    return slice(start, stop)


def with_fitted_rates(
    rates: Rates, span: slice, mx: Array, outcome: Outcomes, parameters: Array | float, name: str, journal: Journal
) -> Rates:
    """The rates of `span` replaced wherever the fit gave one; a table whose fit failed keeps its raw rates."""
    fitted = outcome == Outcome.FITTED
    smooth = np.full(rates.mx.shape, np.nan)
    smooth[..., span] = np.where(fitted[..., None], np.minimum(mx, _HIGHEST_RATE), np.nan)
    where: Mask = np.isfinite(smooth)
    first, last = rates.ages.bounds[span][0], rates.ages.bounds[span][-1]
    journal.flag(
        "graduation-failed",
        ~fitted,
        rates,
        lambda at: (
            f"{name} does not fit ages {first}–{last} ({Outcome(outcome[at]).reason}); the raw rates were kept. "
            "Pool more years, or change the fitting ages or the graduation."
        ),
    )
    # An a that was cut to suit an impossible raw rate does not suit the graduated one.
    half = rates.ages.widths / 2
    ax = np.where(where & (rates.mx * half >= 1), half, rates.ax)
    graduated = replace(rates, ax=ax).with_mx(smooth, where, Origin.GRADUATED)
    if where[..., -1].any():
        graduated = _with_open_rate(graduated, smooth[..., -1])
    return replace(graduated, degrees_of_freedom=np.where(fitted, parameters, np.nan))


def _with_open_rate(rates: Rates, rate: Array) -> Rates:
    columns = {"mx": rate, "ax": 1 / np.where(rate > 0, rate, np.nan), "qx": 1.0, "origin": np.int8(Origin.GRADUATED)}
    changed = {name: np.array(getattr(rates, name)) for name in columns}
    for name, value in columns.items():
        np.copyto(changed[name][..., -1], value, where=rate > 0)
    return replace(rates, **changed)

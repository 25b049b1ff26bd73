"""The variances of a table whose rates all come from one fit, by the delta method."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array, Mask, next_age, ratio, sum_above
from ..graduation.fitted import RatesWithErrors
from ..rates import Origin, Rates
from .columns import life_table


def wholly_fitted(rates: Rates) -> Mask:
    """The tables to which `fit_variances` applies."""
    graduated = ((rates.origin == Origin.GRADUATED) | ~rates.in_table).all(axis=-1)
    return graduated & isinstance(rates, RatesWithErrors)


def fit_variances(errors: RatesWithErrors) -> tuple[Array, Array]:
    """Of e, and of ln(−ln(1 − q)), on the finished ages; NaN above the fit's open class.

    With V = (J + P)⁻¹, e has the sampling covariance V·J·V = V − V·P·V. q keeps V, which also allows for the pull of
    the penalty: at an age with hardly any deaths that is most of the error, while such ages count for little in e.
    """
    ages, rates, table = errors.ages, errors.as_graduated, life_table(errors.as_graduated)
    widths, counted = rates.ages.widths, ages.up_to(rates.ages.open_from)
    starts = np.searchsorted(rates.ages.lower, counted.lower)

    # What a change of ln m at each age does to q, to the years lived from that age on, and to −ln(1 − q).
    to_q = rates.qx * (1 - (1 - rates.ax / widths) * rates.qx)
    to_years = np.where(rates.closed, table.lx * (widths - rates.ax + next_age(table.ex)) * to_q, table.Tx)
    to_hazard = ratio(to_q, 1 - rates.qx)
    hazard = rates.ages.sum_into(counted, -np.log1p(-np.where(rates.qx < 1, rates.qx, np.nan)))

    def shifts(rows: Array) -> Iterator[Array]:
        for row in np.moveaxis(rows, -2, 0):
            yield np.asarray(sum(row[..., at, None] * column for at, column in enumerate(errors.basis.T)))

    of_years, of_hazard = np.zeros(hazard.shape), np.zeros(hazard.shape)
    for shift in shifts(errors.root):
        of_years += sum_above(to_years * shift)[..., starts] ** 2
        of_hazard += rates.ages.sum_into(counted, to_hazard * shift) ** 2
    covariance = (errors.root[..., None] * errors.root[..., None, :]).sum(axis=-3)
    for shift in shifts(np.diff(covariance, axis=-2)):
        of_years -= errors.smoothing * sum_above(to_years * shift)[..., starts] ** 2
    variances = np.full((2, *hazard.shape[:-1], len(ages)), np.nan)
    variances[..., : len(counted)] = (
        ratio(np.maximum(of_years, 0.0), table.lx[..., starts] ** 2),
        ratio(of_hazard, hazard**2),
    )
    return variances[0], variances[1]

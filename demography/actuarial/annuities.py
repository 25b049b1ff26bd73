"""The values of annuities on one life or two."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Integers, next_age, previous_age


@dataclass(frozen=True)
class Terms:
    """1 a year in so many payments, for `years` from its start or else for life."""

    interest: float
    payments: int = 1
    in_arrears: bool = False
    years: int | None = None


def survival(qx: Array) -> Array:
    """`[..., age, years from now]`, from the q that each age will meet, `[..., age or 1, later age]`.

    Nobody outlives the last age. An unknown q makes all later survival NaN.
    """
    size = qx.shape[-1]
    age, later = np.arange(size)[:, None], np.arange(size)[:, None] + np.arange(size)
    met = np.where(later < size, qx[..., age % qx.shape[-2], later.clip(max=size - 1)], 1.0)
    return previous_age(np.cumprod(1 - met, axis=-1, dtype=np.float64), 1.0)


def annuity(terms: Terms, alive: Array, other: Array | None = None, deferred: Integers | int = 0) -> Array:
    """Σ v^t·p(t)/k over the payments. Each life's survival is linear between whole years; two lives are independent.

    `alive` and `other` come from `survival`. `deferred` is in whole years, by age.
    """
    year = np.arange(alive.shape[-1])
    start = np.asarray(deferred)[..., None]
    paid = (year >= start) & (year < start + (terms.years or len(year)))
    part = (np.arange(terms.payments) + terms.in_arrears) / terms.payments
    weight = (1 + terms.interest) ** -part / terms.payments

    def ends(lives: Array) -> tuple[tuple[Array, Array], ...]:
        return (lives, 1 - part), (next_age(lives), part)

    second = ((np.ones(1), np.ones(1)),) if other is None else ends(other)
    within = sum((weight * a * b).sum() * one * two for one, a in ends(alive) for two, b in second)
    with np.errstate(over="ignore", invalid="ignore"):  # Interest near −100 % leaves the range of a float.
        values = (within * np.where(paid, (1 + terms.interest) ** -year.astype(float), 0.0)).sum(axis=-1)
    return np.where(np.isfinite(values), values, np.nan)

"""Commutation columns, and the values of annuities and assurances."""

import numpy as np

from ..arrays import Array, ratio, sum_above
from ..table import Table


def commutation_columns(table: Table, interest: Array) -> dict[str, Array]:
    """`[group, sex, period, interest, age]`, for single ages. Those who reach the open class die within a year.

    With v = 1/(1 + i): D = v^x·l, C = v^(x+1)·d, N = ΣD and M = ΣC from x up, ä = N/D and A = M/D.
    A table that was left unclosed has only D and C.
    """
    discount = 1 / (1 + interest[:, None])
    with np.errstate(over="ignore", invalid="ignore"):  # Interest near −100 % leaves the range of a float.
        factor = discount**table.ages.lower
        living, dying = table.lx[..., None, :] * factor, table.dx[..., None, :] * factor * discount
        if table.rates.unclosed:
            dying = np.where(table.rates.closed[..., None, :], dying, np.nan)
        claims = sum_above(dying)
        payments = np.where(np.isnan(claims), np.nan, sum_above(living))
        columns = {"comm_d": living, "comm_n": payments, "comm_c": dying, "comm_m": claims}
        columns |= {"annuity_due": ratio(payments, living), "assurance": ratio(claims, living)}
    return {name: np.where(np.isfinite(values), values, np.nan) for name, values in columns.items()}

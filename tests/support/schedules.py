"""Life tables and survivor curves made straight from q, for tests of what follows from a table."""

import numpy as np

from durrer.demography.ages import Ages
from durrer.demography.comparison.survival import Survival
from durrer.demography.derivation.columns import life_table
from durrer.demography.derivation.force import force_of_mortality
from durrer.demography.identities import m_from_q
from durrer.demography.periods import Periods
from durrer.demography.rates import Rates
from support.slices import ABRIDGED, FIRST_YEAR, HMD, raw_rates, swiss_counts


def table_from_q(qx, open_ax=0.5, bounds=None, ax=None):
    """One table, with axes for its group, sex and period. `qx` and `ax` are those of the closed classes."""
    ages = Ages(tuple(range(len(qx) + 1) if bounds is None else bounds))
    ax = np.append(ages.widths[:-1] / 2 if ax is None else ax, open_ax)[None, None, None]
    qx = np.append(qx, 1.0)[None, None, None]
    mx = m_from_q(qx, ax, ages.widths)
    mx[..., -1] = 1 / open_ax
    unknown, origin, last = np.full(qx.shape, np.nan), np.zeros(qx.shape, np.int8), np.full((1, 1, 1), len(ages) - 1)
    counts = (unknown, unknown, mx, np.ones(qx.shape))
    return life_table(Rates(("total",), Periods(((2000, 2000),)), ages, *counts, qx, mx, qx, mx, ax, origin, last))


def survival_of(table):
    lx = table.lx[0, 0, 0]
    return Survival(table.ages, lx, table.ex[0, 0, 0], force_of_mortality(table.ages, lx))


def swiss_abridged_2019(data, sex):
    """Classes 0, 1-4, 5-9, …, 90+ from HMD's deaths and exposures; a is n/2 from age 5."""
    at = (0, int(sex == "male"), 2019 - FIRST_YEAR)
    deaths, exposure = (HMD.sum_into(ABRIDGED, values[at]) for values in swiss_counts(data))
    return life_table(raw_rates(deaths, exposure, ABRIDGED, sexes=(sex,)))

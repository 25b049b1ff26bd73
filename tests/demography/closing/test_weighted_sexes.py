from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from durrer.demography.arrays import with_total
from durrer.demography.closing.laws import kannisto
from durrer.demography.closing.weighted_sexes import both_sexes_v5, both_sexes_v6
from durrer.demography.rates import Origin
from support.slices import HMD, codes, journal_for, raw_rates
from support.tallies import kannisto_survivors

AGES = HMD.lower + 0.5


@pytest.fixture(scope="module")
def rates():
    at_80 = np.array([0.04, 0.07])[:, None]
    exposure = 20_000 * kannisto_survivors(AGES, at_80) * np.random.default_rng(0).uniform(0.9, 1.1, (2, len(AGES)))
    deaths = exposure / (1 + np.exp(-0.12 * (AGES - 80)) / at_80)
    counts = (with_total(values[None, :, None]) for values in (deaths, exposure))
    raw = raw_rates(*counts, HMD, sexes=("female", "male", "total"))
    return kannisto(raw, journal_for(raw))


@pytest.mark.parametrize("rule", [both_sexes_v5, both_sexes_v6])
def test_the_rates_are_weighted_by_the_share_that_numpy_fits(rates, rule):
    women, men, both = rates.exposure[0, :, 0]
    weights = np.sqrt(both * (AGES > 80)) if rule is both_sexes_v6 else None
    fitted = 1 / (1 + np.exp(-np.polyval(np.polyfit(AGES, np.log(women / men), 2, w=weights), AGES)))
    share = np.where(rates.origin[0, 0, 0] == Origin.OBSERVED, women / both, fitted)

    joined = rule(rates, journal_for(rates))
    assert_allclose(joined.mx[0, 2, 0], share * rates.mx[0, 0, 0] + (1 - share) * rates.mx[0, 1, 0])
    assert_allclose(joined.qx, joined.mx / (1 + (1 - joined.ax) * joined.mx))
    assert_array_equal(joined.qx[:, :2], rates.qx[:, :2])


def test_a_sex_that_ends_early_leaves_the_table_of_the_summed_counts(rates):
    journal = journal_for(rates)
    short = replace(rates, last=rates.last - np.array([0, 20, 0])[:, None])
    assert_array_equal(both_sexes_v6(short, journal).mx, rates.mx)
    assert codes(journal) == {"both-sexes-from-counts"}

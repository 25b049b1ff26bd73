import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from durrer.demography.derivation.causes import cause_columns
from durrer.demography.families import CAUSE_REMOVAL
from support.schedules import swiss_abridged_2019, table_from_q

METHODS = list(CAUSE_REMOVAL.methods)


def remove(table, share, method="chiang", **options):
    """The columns of a cause with this share, and of the rest: `[cause, age]`."""
    share = np.broadcast_to(share, table.lx.shape)
    share = np.array([share, 1 - share])
    columns = cause_columns(table, share, CAUSE_REMOVAL.methods[method].function(table, share, **options))
    return {name: values[:, 0, 0, 0] for name, values in columns.items()}


def test_us_females_1991_without_neoplasms(data):
    """Preston, Heuveline and Guillot (2001), boxes 4.1 and 4.2."""
    box = pd.read_csv(data / "preston-boxes" / "box4-1_4-2_us_females_1991.csv")
    table = table_from_q(box.nqx[:-1], box.nax.iloc[-1], box.age.tolist(), box.nax[:-1])
    found = remove(table, (box.deaths_neoplasms / box.deaths_all).to_numpy())
    assert found["dx"][0].sum() == pytest.approx(21_205, abs=1)  # His q have five decimals.
    assert found["ex_without"][0, 0] == pytest.approx(82.457, abs=0.005)


def test_chiang_with_a_kept_on_swiss_males(data):
    table = swiss_abridged_2019(data, "male")
    found = remove(table, np.where(table.ages.lower < 50, 0.1, 0.3), keep_ax=True)
    assert found["eventual_share"][0, 0] == pytest.approx(0.294611, abs=1e-6)
    assert found["ex_without"][0, 0] == pytest.approx(85.2501, abs=1e-4)


@pytest.mark.parametrize(
    ("deaths", "of_cause", "lambert", "exact"), [(100, 20, 0.00800801, 0.00800803), (2000, 500, 0.15384615, 0.15410299)]
)
def test_lambert_beside_the_exact_value_among_10_000(deaths, of_cause, lambert, exact):
    table = table_from_q([deaths / 10_000])
    found = [remove(table, of_cause / deaths, method)["qx_without"][0, 0] for method in ("lambert", "chiang")]
    assert_allclose(found, [lambert, exact], rtol=0, atol=0.5e-8)


@pytest.mark.parametrize("method", METHODS)
def test_removing_kobis_extinct_cause_gives_his_order(printed, method):
    """With the extinct cause's share of the force in 1876/80, each is as near his exact (I) as his own (II) is."""
    rebuilt = printed("kobi_extinct_cause_computed.csv")
    before, after = rebuilt.q_1876_80.to_numpy(), rebuilt.q_1920_21.to_numpy()
    found = remove(table_from_q(before[:-1], bounds=range(20, 81)), 1 - np.log1p(-after) / np.log1p(-before), method)
    assert_allclose(found["lx_alone"][0] / 10, rebuilt.l_formula_1, rtol=0.0009)


@pytest.mark.parametrize("method", METHODS)
@given(st.lists(st.tuples(st.sampled_from([0, 1e-5, 0.02, 0.4, 0.95]), st.floats(0, 1)), min_size=1, max_size=9))
def test_what_holds_under_every_method(method, classes):
    qx, share = np.array(classes).T
    table = table_from_q(qx, 2.0, ax=np.full(len(qx), 0.4))
    found = remove(table, np.append(share, 0.5), method)
    assert_allclose(found["dx"].sum(axis=0), table.dx[0, 0, 0])
    assert_allclose(found["eventual_share"].sum(axis=0), 1)
    assert (found["ex_gain"] > 0).all()
    for name in ("qx_alone", "qx_without"):
        assert ((found[name][:, :-1] >= 0) & (found[name][:, :-1] <= qx + 1e-15)).all()
    if method != "lambert":
        assert_allclose(found["lx_alone"] * found["lx_without"] / 100_000, table.lx[:, 0, 0].repeat(2, axis=0))


@pytest.mark.parametrize("method", METHODS)
def test_a_cause_without_deaths_gains_nothing_and_one_with_all_deaths_has_no_end(method):
    found = remove(table_from_q([0.1, 0.2, 0.3], 2.0), 0.0, method)
    assert found["ex_gain"][0].tolist() == [0, 0, 0, 0]
    assert np.isnan(found["ex_without"][1]).all()

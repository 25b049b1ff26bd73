import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from durrer.demography.ages import Ages
from durrer.demography.closing.laws import kannisto
from durrer.demography.derivation.columns import life_table
from durrer.demography.derivation.commutation import commutation_columns
from durrer.demography.derivation.lifespans import gini, lifespan_figures
from durrer.demography.derivation.standardised_rates import standardised_rates
from durrer.demography.journal import Journal
from support.slices import ABRIDGED, SINGLE, raw_rates, swiss_file, swiss_males


def table_from_q(qx):
    """The last age is the open class."""
    qx = np.asarray(qx, dtype=float)
    return life_table(raw_rates(qx, 1 - qx / 2, Ages.single(0, len(qx) - 1), lambda s: np.full(s.mx.shape, 0.5)))


def figures(found):
    return {name: values.item() for name, values in found.items()}


def test_lifespans_of_swiss_males(data):
    found = figures(lifespan_figures(life_table(raw_rates(*swiss_males(data), SINGLE))))
    assert_allclose(
        [found[n] for n in ("median_age_at_death", "modal_age_at_death", "e_dagger")],
        [84.8920, 88.8278, 9.4404],
        rtol=0,
        atol=1e-4,
    )
    assert_allclose([found["gini"], found["adult_45q15"]], [0.082812, 0.054627], rtol=0, atol=1e-6)


def test_a_median_or_mode_in_the_open_class_is_undefined(data):
    ages = Ages.single(0, 80)
    found = figures(lifespan_figures(life_table(raw_rates(*swiss_males(data, ages), ages))))
    assert np.isnan([found["median_age_at_death"], found["modal_age_at_death"]]).all()


@given(st.lists(st.floats(0, 0.9).map(lambda q: round(q, 8)), min_size=1, max_size=30))
def test_gini_is_the_mean_difference_over_all_pairs(qx):
    table = table_from_q([*qx, 0.5])
    dx, ages = table.dx.ravel() / 100_000, table.ages.lower + table.rates.ax.ravel()
    pairs = (np.outer(dx, dx) * np.abs(ages[:, None] - ages)).sum()
    assert gini(table).item() == pytest.approx(pairs / (2 * table.ex.flat[0]), abs=1e-12)


def test_standardised_rates_per_100000(data):
    """The European figures are those of PHEindicatormethods."""
    found = figures(standardised_rates(life_table(raw_rates(*swiss_males(data), SINGLE))))
    names = ["esp", "esp_lower", "esp_upper", "who"]
    rates = [100_000 * found[f"standardised_rate_{name}"] for name in names]
    assert_allclose(rates, [945.933, 935.479, 956.474, 370.120], rtol=0, atol=1e-3)


def test_a_standardised_rate_comes_from_the_counts_however_the_table_is_closed(data):
    rates = raw_rates(*swiss_males(data, ABRIDGED), ABRIDGED)
    plain, extended = (figures(standardised_rates(life_table(r))) for r in (rates, kannisto(rates, Journal())))
    assert extended == pytest.approx(plain)


def test_a_standardised_rate_needs_ten_deaths():
    deaths = np.zeros((2, 20))
    deaths[:, -1] = 9, 10
    found = standardised_rates(life_table(raw_rates(deaths, np.full(20, 100.0), ABRIDGED)))
    assert_allclose(found["standardised_rate_esp"].ravel(), [np.nan, 0.001])


def commutation(qx, interest):
    return {
        name: values.ravel() for name, values in commutation_columns(table_from_q(qx), np.array([interest])).items()
    }


def test_commutation_on_hmds_table(data):
    columns = commutation(swiss_file(data, "mltper_1x1").query("Year == 2019")["qx"], 0.02)
    assert columns["comm_d"][65] == pytest.approx(25067.79, abs=0.01)
    assert columns["annuity_due"][65] == pytest.approx(16.54868, abs=1e-5)
    assert columns["assurance"][65] == pytest.approx(0.675516, abs=1e-6)


def test_commutation_on_the_standard_ultimate_life_table():
    hazard = 0.00022 + 2.7e-6 * 1.124 ** np.arange(131) * 0.124 / np.log(1.124)
    columns = commutation(1 - np.exp(-hazard), 0.05)
    assert columns["annuity_due"][65] == pytest.approx(13.5498, abs=1e-4)
    assert columns["assurance"][65] == pytest.approx(0.35477, abs=1e-5)


def test_the_last_age_is_in_the_sums():
    columns = commutation([0.4, 2 / 3, 1], 0.0)
    assert_allclose([columns["annuity_due"][0], columns["assurance"][0]], [1.8, 1])


@given(st.lists(st.floats(0, 0.9).map(lambda q: round(q, 8)), min_size=1, max_size=30), st.floats(-0.05, 0.2))
def test_assurance_and_annuity_keep_their_identity(qx, interest):
    columns = commutation([*qx, 1], interest)
    assert_allclose(columns["assurance"], 1 - interest / (1 + interest) * columns["annuity_due"], rtol=1e-9)

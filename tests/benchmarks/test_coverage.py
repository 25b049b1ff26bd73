"""With 2 000 populations a coverage of 95 % has a standard error of 0.5 points, and a bias at 5 000 one of 0.05."""

from functools import cache

import pytest

from durrer.benchmarks.coverage import RAW, TOPALS, measure

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def measured(data):
    settings = {"raw": RAW, "topals": TOPALS}
    return cache(lambda name, size, populations=2000: measure(data, settings[name], size, populations))


@pytest.mark.parametrize("size", [5_000, 50_000, 1_000_000])
@pytest.mark.parametrize("name", ["raw", "topals"])
def test_the_limits_of_e0_cover_93_to_97_per_cent(measured, name, size):
    assert 0.93 <= measured(name, size).covered <= 0.97


def test_topals_is_nearer_the_truth_than_the_raw_table(measured):
    raw, topals = measured("raw", 5_000), measured("topals", 5_000)
    assert topals.error < raw.error
    assert abs(topals.bias) < raw.bias


@pytest.mark.parametrize(
    ("size", "covered", "bias"), [(5_001, 0.953, 0.42), (10_000, 0.947, 0.18), (50_000, 0.948, 0.03)]
)
def test_reference_coverage_and_bias(measured, size, covered, bias):
    found = measured("raw", size, 10_000)
    assert found.covered == pytest.approx(covered, abs=0.01)
    assert found.bias == pytest.approx(bias, abs=0.07)


def test_many_populations_of_1000_get_no_raw_table(measured):
    assert measured("raw", 1_000).without_table == pytest.approx(0.28, abs=0.03)

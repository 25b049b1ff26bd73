import numpy as np
import pandas as pd
import pytest

from durrer.demography.quality import myers, sex_ratio, sex_ratio_excess, whipple, whipple_grade


def test_the_indices_span_their_ranges_in_a_batch():
    counts = np.array([np.ones(100), np.arange(100) % 10 == 0, np.zeros(100)])
    np.testing.assert_allclose(whipple(counts), [100, 500, np.nan])
    np.testing.assert_allclose(myers(counts), [0, 90, np.nan], atol=1e-12)
    assert [whipple_grade(index) for index in (100, 105, 500)] == ["very accurate", "fairly accurate", "very rough"]


def test_swiss_men_of_1880_have_the_indices_that_demotools_gives(data):
    table = pd.read_csv(data / "hmd-CHE/STATS/Population.txt", sep=r"\s+", skiprows=2)
    counts = table.query("Year == 1880")["Male"].to_numpy()
    assert whipple(counts) == pytest.approx(99.962, abs=5e-4)
    assert myers(counts) == pytest.approx(0.1147, abs=5e-5)


def test_a_sex_ratio_is_odd_only_beyond_sampling_error():
    boys, girls = np.array([105.0, 120, 120_000, 0]), np.array([100.0, 100, 100_000, 0])
    np.testing.assert_allclose(sex_ratio(boys, girls), [105, 120, 120, np.nan])
    np.testing.assert_allclose(sex_ratio_excess(boys, girls, 102, 108), [0, 0.78, 24.6, 0], atol=0.05)

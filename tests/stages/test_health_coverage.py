"""On simulated areas with a known truth, the 95 % limits hold it in 93 to 97 % of the cases."""

import pandas as pd
import pytest

from support.areas import counts, inputs, survey
from support.runs import tables_from_frames

pytestmark = pytest.mark.slow
KEYS = {"preset": "age-classes", "method": {"uncertainty": "chiang"}, "gap_parts": False}


def covered(found, truth, figure, keys):
    both = found.merge(truth[[*keys, figure]], on=keys, suffixes=("", "_true"))
    assert len(both) >= 1500
    return both[f"{figure}_true"].between(both[f"{figure}_lower"], both[f"{figure}_upper"]).mean()


def drawn_and_true(folder, levels, size, years, others=lambda seed: {}, **recipe):
    frames = (inputs(counts(levels, size, years, seed), **others(seed)) for seed in (1, None))
    return [tables_from_frames(folder, each, **KEYS, **recipe) for each in frames]


@pytest.mark.parametrize("level", [1, 1.3])
def test_the_gap_to_a_total_of_which_the_area_is_a_large_part(tmp_path, level):
    size = {"city": 300_000, "coast": 150_000, "hills": 50_000}
    drawn, true = drawn_and_true(
        tmp_path, {"city": level, "coast": 1, "hills": 1}, size, range(1700, 2100), totals="region"
    )
    found, truth = (views["gaps"].query("against == 'total'") for views in (drawn, true))
    for region in size:
        assert (
            0.93
            <= covered(found[found["region"] == region], truth, "gap", ["region", "sex", "period_start", "age"])
            <= 0.97
        )
    assert level > 1 or (found["verdict"] != "similar").mean() == pytest.approx(0.05, abs=0.012)


def test_the_change_between_rolling_periods(tmp_path):
    levels = {f"r{number}": 1 for number in range(120)}
    drawn, _ = drawn_and_true(tmp_path, levels, 50_000, range(2000, 2012), periods={"span": 3, "step": 1})
    assert (drawn["gaps"]["verdict"] != "similar").mean() == pytest.approx(0.05, abs=0.012)


def test_the_slope_index_and_its_trend(tmp_path):
    levels = {f"c{county}-{rank}": 1.35 - 0.1 * rank for county in range(100) for rank in range(1, 6)}
    areas = pd.DataFrame([(name, *name.split("-")) for name in levels], columns=["region", "county", "quintile"])
    recipe = {"totals": [["county", "quintile"]], "inequality": {"by": "quintile"}, "periods": {"span": 2, "step": 1}}
    views = drawn_and_true(tmp_path, levels, 60_000, range(2015, 2020), lambda _: {"areas": areas}, **recipe)
    found, truth = (each["inequality"] for each in views)
    for figure in ("sii", "rii", "sii_trend"):
        assert (
            0.93
            <= covered(found.dropna(subset=figure), truth, figure, ["region", "sex", "period_start", "age"])
            <= 0.97
        )


def test_healthy_life_expectancy_of_areas_and_their_totals(tmp_path):
    levels = {f"c{county}-{town}": 0.8 + 0.2 * town for county in range(300) for town in range(2)}
    areas = pd.DataFrame({"region": list(levels), "county": [name.partition("-")[0] for name in levels]})

    def others(seed):
        by_sex = [survey(levels, 400, seed and seed + at, sex=sex) for at, sex in enumerate(("female", "male"))]
        return {"areas": areas, "health": pd.concat(by_sex)}

    size = {name: 30_000 * (1 + 3 * int(name[-1])) for name in levels}
    views = drawn_and_true(tmp_path, levels, size, [2020], others, totals="county")
    found, truth = (each["health_expectancy"].query("age in (0, 65)") for each in views)
    for _, rows in found.groupby(found["region"].str.contains("-")):
        assert 0.93 <= covered(rows, truth, "hle", ["region", "sex", "age"]) <= 0.97

"""A diff that reads only the regions within a correction's reach says what one of everything says."""

import pandas as pd
import pytest

from durrer.analysis.diff import pair
from durrer.analysis.diff.reach import reached_regions
from durrer.analysis.diff.releases import diff_releases
from support.areas import LABELS, counts, inputs
from support.published import changed, frames_of, release_of

FRAMES = inputs(counts({f"r{number}": 1 for number in range(6)}, 40_000, (2020, 2021), seed=1))
CELL = {"region": "r2", "sex": "male", "year": 2021, "age": "50-54"}
UNKNOWN = pd.DataFrame([CELL | {"region": "unknown", "deaths": 3}])
CASES = {
    "one cell": (changed(FRAMES, "deaths", 9, **CELL), {}, ("r2",)),
    "two inputs": (changed(changed(FRAMES, "deaths", 9, **CELL), "exposure", 500, **CELL), {}, ("r2",)),
    "a total": (changed(FRAMES, "deaths", 9, **CELL), {"totals": "region"}, ("r2", "total")),
    "no region": (FRAMES | {"deaths": pd.concat([FRAMES["deaths"], UNKNOWN])}, {"totals": "region"}, ("total",)),
    "a pooled standard": (
        changed(FRAMES, "deaths", 9, **CELL),
        {"preset": "small-areas"},
        tuple(f"r{n}" for n in range(6)),
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_result_is_that_of_reading_everything(case, tmp_path, monkeypatch):
    corrected, recipe, reached = CASES[case]
    old, new = (release_of(tmp_path, frames, **{"preset": "age-classes"} | recipe) for frames in (FRAMES, corrected))
    assert reached_regions(old, new) == reached
    narrow = diff_releases(old, new)
    monkeypatch.setattr(pair, "reached_regions", lambda *_: None)
    whole = diff_releases(old, new)

    assert narrow.sentences == whole.sentences
    assert list(frames_of(narrow)) == list(frames_of(whole))
    for key, rows in frames_of(whole).items():
        pd.testing.assert_frame_equal(frames_of(narrow)[key], rows)


def test_a_table_without_a_life_expectancy_is_always_read(tmp_path):
    working = {role: rows[rows["age"].isin(LABELS[5:13])] for role, rows in FRAMES.items()}
    moved = changed(changed(working, "deaths", 5, **CELL), "deaths", -5, **CELL | {"age": "55-59"})
    method = {"graduation": "topals", "old_age": "none"}
    old, new = (release_of(tmp_path, frames, method=method, preset="age-classes") for frames in (working, moved))
    assert frames_of(diff_releases(old, new))["tables"]["region"].nunique() == 6


def test_another_method_reaches_every_region(tmp_path):
    old, new = (release_of(tmp_path, FRAMES, method={"ax": name}) for name in ("midpoint", "constant-force"))
    assert reached_regions(old, new) is None

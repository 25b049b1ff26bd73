"""What a report holds."""

import json
import shutil

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from durrer.reports.page import content
from durrer.reports.page.packing import pack
from durrer.reports.selection import open_selection
from support.pages import embedded, unpacked
from support.published import command, release_of, simulated_counts
from support.reported import FORMULA, life_table_of, written


@pytest.mark.slow
@given(st.lists(st.tuples(st.none() | st.floats(-1e9, 1e9), st.none() | st.text()), max_size=30))
def test_packing_loses_nothing_but_the_digits_that_are_not_shown(rows):
    numbers, texts = zip((0.0, ""), *rows, strict=True)
    back = unpacked([pack(pa.table({"x": numbers, "t": texts}), {"x": 3})])

    assert_allclose(back["x"], np.array(numbers, dtype=float).round(3), rtol=1e-15)
    assert [text if isinstance(text, str) else None for text in back["t"]] == list(texts)


@pytest.mark.slow
@pytest.mark.parametrize("room", [0, 3000, 15_000, 20_000, 30_000, 45_000, 10**6])
def test_a_page_keeps_within_its_room_and_lists_every_table(towns, monkeypatch, room):
    monkeypatch.setattr(content, "ROOM", room)
    with open_selection(towns[1]) as selection:
        chosen, frames = content.packed(selection)
        latest = set(selection.ids({"period": "2020"}))

    assert sum(part["length"] * max(len(part["columns"]) - 4, 0) for part in frames["ages"]) <= room
    assert len(chosen.listed) == 36
    assert room < 20_000 or latest <= {*chosen.full, *chosen.brief}
    assert room < 10**6 or len(chosen.full) == 36


@pytest.mark.slow
def test_a_page_that_packs_badly_holds_fewer_tables(towns, monkeypatch):
    monkeypatch.setattr(content, "ROOM", 60_000)
    monkeypatch.setattr(content, "MOST_BYTES", 50_000)
    with open_selection(towns[1]) as selection:
        chosen, frames = content.packed(selection)

    assert len(json.dumps(frames)) <= 50_000
    assert 0 < len(chosen.full) < 36


@pytest.mark.slow
def test_keys_narrow_a_report(towns, capsys):
    html = written(capsys, towns[0], "one.html", "report", f"s@1:region={FORMULA},sex=male").read_text()
    frames = embedded(html)["frames"]

    assert unpacked(frames["tables"])[["region", "sex"]].drop_duplicates().values.tolist() == [[FORMULA, "male"]]
    assert set(unpacked(frames["findings"]).get("region", [None])) <= {FORMULA, None, np.nan}


def test_residuals_are_the_deviations_that_the_release_tests(country):
    """Σ(D − μ)/√Σμ over the ages 60 to 79 is stored, from the fit's own counts."""
    release = country[1]
    with open_selection(release, {"sex": "male"}) as selection:
        rows = selection.query("FROM ages WHERE age BETWEEN 60 AND 79").to_pandas()
    expected = ((np.sqrt(rows["residual"] ** 2 + 4 * rows["deaths"]) - rows["residual"]) / 2) ** 2
    (stored,) = release.read("graduation_tests", sex="male")["cumulative_deviation"].to_pylist()

    assert (rows["deaths"] - expected).sum() / np.sqrt(expected.sum()) == pytest.approx(stored, abs=1e-8)


@pytest.mark.slow
def test_a_stratum_may_have_the_name_of_any_column_of_ours(tmp_path, capsys):
    counts = {role: frame.assign(id="low") for role, frame in simulated_counts(range(2000, 2001)).items()}
    release = release_of(tmp_path, counts, by=["id"], approval=True)
    code, printed, messages = command(capsys, tmp_path, "report", "s@1:id=low", "--out", tmp_path)
    html = (tmp_path / "s-1-low.html").read_text()

    assert (code, printed) == (0, f"{tmp_path / 's-1-low.html'}\n")
    assert "Draft" in messages
    assert "Draft: these figures have not been approved." in html
    assert embedded(html)["first"]["stratum_0"] == "low"
    assert len(unpacked(embedded(html)["frames"]["ages"])) == len(life_table_of(release))


def test_an_unreadable_earlier_release_does_not_stop_the_report(towns, tmp_path, capsys):
    shutil.copytree(towns[0] / "warehouse", tmp_path / "warehouse", ignore=shutil.ignore_patterns("1"))

    assert "could not be compared" in written(capsys, tmp_path, "page.html", "report", "s").read_text()

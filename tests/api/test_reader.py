"""Python does what the commands do."""

import json

import numpy as np
import pandas as pd
import pytest

import durrer
from support.areas import counts, inputs
from support.published import command

FRAMES = inputs(counts({"a": 1.2, "b": 1}, years=(2020, 2021), seed=1))
RECIPE = {"series": "s", "totals": "region", "inputs": FRAMES}


@pytest.fixture
def tables(tmp_path):
    """Release 2 has twenty more deaths."""
    late = FRAMES["deaths"].eval("region == 'a' and year == 2021 and age == '50-54'")
    corrected = FRAMES | {"deaths": FRAMES["deaths"].assign(deaths=FRAMES["deaths"]["deaths"] + 10 * late)}
    for frames in (FRAMES, corrected):
        durrer.run(RECIPE | {"inputs": frames}, warehouse=tmp_path / "warehouse", direct=True)
    return durrer.open(tmp_path / "warehouse")


def test_frames_give_the_release_that_their_files_give(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for role, frame in FRAMES.items():
        frame.to_csv(f"{role}.csv", index=False)
    durrer.run(RECIPE | {"inputs": {role: f"{role}.csv" for role in FRAMES}}, warehouse="w[1]", direct=True)
    halves = [part for _, part in FRAMES["deaths"].groupby("year")]
    renamed = {"path": FRAMES["exposure"].rename(columns={"exposure": "py"}), "columns": {"exposure": "py"}}

    outcome = durrer.run(RECIPE | {"inputs": {"deaths": halves, "exposure": renamed}}, warehouse="w[1]", direct=True)

    assert outcome.status == "unchanged"
    assert not list(tmp_path.rglob("* frame"))


def test_a_fault_in_a_frame_names_its_row(tmp_path):
    frames = FRAMES | {"deaths": FRAMES["deaths"].assign(deaths=np.where(FRAMES["deaths"].index == 4, -1, 5))}
    with pytest.raises(durrer.InputError, match=r"deaths frame, (line|row) 5"):
        durrer.run(RECIPE | {"inputs": frames}, warehouse=tmp_path, direct=True)


def test_parameters_are_values_and_never_sql(tables):
    query = "SELECT count(*) AS n FROM indicators WHERE region = {} AND period_start = {}"
    assert tables.sql(query.format("?", "?"), ["a", np.int64(2020)])["n"].item() == 3
    assert tables.sql(query.format("$region", "$year"), {"region": "a' OR '' = '", "year": 2020})["n"].item() == 0
    with pytest.raises(durrer.DurrerError, match="param"):
        tables.sql(query.format("?", "?"), ["a"])


def test_compare_and_diff_give_the_commands_tables(tables, tmp_path, capsys):
    calls = {("compare", "s:region=a", "s:region=b"): tables.compare, ("diff", "s"): tables.diff}
    for (name, *arguments), method in calls.items():
        printed = json.loads(command(capsys, tmp_path, name, *arguments, "--format", "json")[1])
        found = method(*arguments)
        assert (list(found.sentences), list(found)) == (printed["sentences"], list(printed["sections"]))
        assert found["by_age"]["years"].tolist() == [row["years"] for row in printed["sections"]["by_age"]["rows"]]
        assert "<svg" in found.plot().svg()
        assert "<table" in found._repr_html_()
        assert found.sentences[0] in repr(found)


def test_compare_prints_bands_that_add_up_and_the_rest_on_request(tables, tmp_path, capsys):
    brief, full = (
        command(capsys, tmp_path, "compare", "s:region=a", "s:region=b", *more)[1] for more in ([], ["--full"])
    )
    found = tables.compare("s:region=a", "s:region=b")
    assert found["by_band"]["years"].sum() == pytest.approx(found["gap"]["gap"].item())
    assert "so B is higher beyond chance" in brief
    assert ("[by_band]" in brief, "[makeham]" in brief, "[makeham]" in full) == (True, False, True)


def test_a_diff_of_frames_names_only_the_frame_that_changed(tables):
    found = tables.diff("s")
    assert ("recipe" in found, found["files"]["file"].tolist()) == (False, ["deaths frame"])


def test_explain_verify_and_the_files(tables, tmp_path):
    qx = tables.table("s", region="a", sex="male").set_index("age").loc[50, "qx"]
    assert f"q(50-54) = {qx:.8f}" in str(tables.explain("s", 50, region="a", sex="male"))
    assert tables.verify("s", every=True)["sound"].tolist() == [True, True]
    with pytest.warns(UserWarning, match="internal"):
        (path,) = tables.export("s", str(tmp_path / "gaps.csv"), view="gaps", sex="male")
    assert pd.read_csv(path)["gap"].sum() == pytest.approx(tables.sql("FROM gaps WHERE sex = 'male'")["gap"].sum())
    assert 'id="gaps"' in tables.report("s", tmp_path, warn=print).read_text(encoding="utf-8")

    (tmp_path / "warehouse/releases/s/1/gaps.parquet").unlink()
    assert tables.verify("s")["sound"].tolist() == [False, True]


def test_sign_off(tables, tmp_path):
    tables.withdraw("s", tables.releases()["release"].max(), reason="too early")
    draft = durrer.run(RECIPE | {"approval": True, "title": "New"}, warehouse=tmp_path / "warehouse", direct=True)
    tables.approve("s", draft.release, by="Head of demography")
    listed = tables.releases("s")
    assert listed["status"].tolist() == ["published", "withdrawn", "published"]
    assert listed["in_force"].tolist() == [False, False, True]

"""`--public`: no count, and nothing from which one follows."""

import re

import pandas as pd
import pytest

from durrer.examples.open_groups import members
from durrer.reports.selection import open_selection
from support.pages import embedded, unpacked
from support.published import command, release_of, write_inputs
from support.reported import HAMLET, METHODS, written

LABELS = {"id", "region", "sex", "period", "period_start", "period_end", "age", "age_width", "origin", "cause"}
MARKS = {"basis", "level", "provisional", "suppressed", "withheld", "first_age", "brief", "mark"}
MARKS |= {"decimals", "previous", "release", "series", "status"}
TABLE = {"mx", "qx", "ax", "lx", "dx", "person_years", "person_years_above", "Lx", "Tx", "ex", "ex_lower", "ex_upper"}
SUMMARY = {e + part for e in ("e", "e65") for part in ("", "_lower", "_upper", "_rank", "_change", "_beyond_chance")}
SUMMARY |= {"q0_per_mille", "median_age_at_death", "eventual_share", "ex_gain"}
DERIVED = {name + part for name in ("gap", "smr_total", "per_100000") for part in ("", "_lower", "_upper")}
DERIVED |= {"against", "verdict", "places", "age_from", "age_to", "contribution", "total", "lost"}


@pytest.mark.parametrize("source", ["towns", "country"])
def test_a_public_page_embeds_only_the_tables(source, request, capsys):
    folder, _ = request.getfixturevalue(source)
    html = written(capsys, folder, "public.html", "report", "s", "--public").read_text()
    frames = {view: unpacked(parts) for view, parts in embedded(html)["frames"].items()}

    assert set(frames) <= {
        "tables",
        "ages",
        "causes",
        "gaps",
        "gaps_by_age",
        "gaps_by_cause",
        "gap_charts",
        "years_lost",
    }
    assert set().union(*frames.values()) <= LABELS | MARKS | TABLE | SUMMARY | DERIVED
    assert frames["ages"].query("age not in (0, 65)").filter(regex="lower|upper").isna().all(axis=None)
    text = re.sub(r"<script.*?</script>", "", html, flags=re.DOTALL)
    assert not re.search(r"4321|\.csv|Findings", text)


def test_thin_ungraduated_tables_are_withheld_from_the_page_and_its_changes(towns, capsys):
    html = written(capsys, towns[0], "public.html", "report", "s", "--public").read_text()
    frames = {view: unpacked(parts) for view, parts in embedded(html)["frames"].items()}
    withheld = frames["tables"].query("withheld == 1")

    # Each sex has 6 deaths a year, and both together 12.
    assert withheld.groupby(["region", "sex"]).size().to_dict() == {(HAMLET, "female"): 3, (HAMLET, "male"): 3}
    assert withheld[list(SUMMARY & set(withheld))].isna().all(axis=None)
    assert not {*frames["ages"]["id"], *frames["causes"]["id"]} & set(withheld["id"])
    assert "6 of 36 tables: The figures are withheld, as they rest on too few deaths." in html


def test_public_files_hold_rounded_tables_only(towns, capsys):
    folder = towns[0]
    code, _, messages = command(capsys, folder, "export", "s", "--public", "--out", folder / "public.csv")
    rows = pd.read_csv(folder / "public.csv", dtype={"region": str})
    book = written(capsys, folder, "public.xlsx", "export", "s", "--public")
    sheets = pd.read_excel(book, sheet_name=None, header=None, engine="calamine")

    assert code == 0
    assert "6 of 36 tables: The figures are withheld" in messages
    assert set(rows) <= LABELS | MARKS | TABLE
    assert rows["mx"].equals(rows["mx"].round(6))
    assert set(rows.query("region == @HAMLET")["sex"]) == {"total"}
    assert not sheets["2020"].iloc[4].str.contains(r"deaths|exposure|raw|q\(x\) ", na=False).any()
    assert "4321" not in sheets["Notes"].to_csv()
    assert sheets["Life expectancy"].iloc[:, -1].str.contains("too few deaths").sum() == 6


def test_a_withheld_table_is_not_exported_alone(towns, capsys):
    for name in ("alone.csv", "alone.svg", "alone.txt"):
        code, _, messages = command(
            capsys, towns[0], "export", f"s:region={HAMLET},sex=male", "--public", "--out", towns[0] / name
        )
        assert (code, "withheld" in messages, (towns[0] / name).exists()) == (1, True, False)


def test_files_of_an_earlier_export_in_a_public_folder_are_pointed_out(towns, capsys):
    out = written(capsys, towns[0], "twice", "export", "s", "--format", "hmd")
    *_, messages = command(capsys, towns[0], "export", "s", "--format", "hmd", "--public", "--out", out)

    assert re.search(f"also holds \\d+ earlier files, maybe not public: .*{HAMLET}", messages)


def withheld_sexes(release):
    with open_selection(release, public=True) as selection:
        return selection.tables.filter(selection.tables["withheld"])["sex"].to_pylist()


@pytest.mark.parametrize(("from_age", "withheld"), [(0, []), (1, ["male"])])
def test_a_thin_graduated_table_is_shown_unless_a_raw_rate_with_deaths_remains(country, tmp_path, from_age, withheld):
    rows = country[1].read("life_table", ["sex", "age", "deaths", "exposure"], sex="male").to_pandas().query("age < 99")
    frames = {role: rows[["sex", "age", role]].assign(year=2000) for role in ("deaths", "exposure")}
    method = METHODS | {"graduation": {"name": "p-spline", "from_age": from_age}, "old_age": "kannisto"}
    release = release_of(tmp_path, frames, method=method, disclosure={"min_deaths": 1e6})

    assert withheld_sexes(release) == withheld


def test_amounts_do_not_pass_for_many_deaths(tmp_path):
    fund = members(300)
    assert 0 < (fund["exit_reason"] == "death").sum() < 10
    write_inputs(tmp_path, {"members": fund})
    inputs = {"members": {"path": "members.csv", "columns": {"weight": "pension"}, "observed_to": "2024-12-31"}}
    release = release_of(tmp_path, inputs=inputs, decrement="death", preset="members")

    assert release.read("indicators", sex="total")["deaths"][0].as_py() > 10
    assert "total" in withheld_sexes(release)

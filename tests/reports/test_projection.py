"""Every command that reads a release knows its projected tables."""

import json
import re

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

import durrer
from support.projections import as_inputs, improving
from support.published import command, release_of, sections_of
from support.runs import tables_of

ASSUMED = "1.75 % a year"
RECIPE = {"projection": {"to": 2030, "cohorts": {"from": 1960, "to": 1995}}, "interest": 0.02, "totals": ["region"]}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A country and a town. The first release assumes 1 % a year."""
    folder = tmp_path_factory.mktemp("projection")
    years = range(1990, 2020)
    counts = as_inputs(pd.concat([improving(2_000_000, years), improving(9_000, years).assign(region="town")]))
    release_of(folder, counts, **RECIPE | {"projection": {"to": 2029, "method": {"long_term_rate": 0.01}}})
    release_of(folder, counts, **RECIPE)
    return folder


def stored(folder, where):
    return durrer.open(folder / "warehouse").sql(
        f"FROM projected_table WHERE region = 'total' AND sex = 'male' AND {where}"
    )


@pytest.mark.parametrize(
    ("key", "where"), [("period=2030", "basis = 'period' AND year = 2030"), ("cohort=1960", "period_start = 1960")]
)
def test_show_explain_and_the_reader(folder, capsys, key, where):
    (row,) = stored(folder, f"{where} AND age = 70").to_dict("records")
    _, shown, _ = command(capsys, folder, "show", f"s:sex=male,{key}")
    _, explained, _ = command(capsys, folder, "explain", f"s:sex=male,{key}", "--age", 70)

    assert ASSUMED in shown
    assert re.search(rf"\n70 .*{row['qx']:.6f}.*{row['ex']:.2f} +{row['ex_lower']:.2f}", shown)
    assert ASSUMED in explained
    assert f"q(70) = {row['qx']:.8f} (projected)" in explained
    assert "long-term rate ρ = 0.017500" in explained
    assert "not the published figure" not in explained
    assert durrer.open(folder / "warehouse").table(f"s:sex=male,{key}").set_index("age")["qx"][70] == row["qx"]


@pytest.mark.parametrize(("key", "said"), [("period=2031", "2020-2030"), ("cohort=1900", "1960-1995")])
def test_a_table_that_was_not_projected(folder, capsys, key, said):
    code, _, error = command(capsys, folder, "show", f"s:{key}")
    assert (code, said in error) == (1, True)


def test_compare_diff_and_verify(folder, capsys):
    _, out, _ = command(capsys, folder, "compare", "s:sex=male", "s:sex=male,cohort=1995", "--format", "json")
    now = durrer.open(folder / "warehouse").table("s:sex=male")["ex"][0]
    gap = stored(folder, "basis = 'cohort' AND period_start = 1995 AND age = 0")["ex"].item() - now
    assert sections_of(out)["by_age"]["years"].sum() == pytest.approx(gap)
    assert ASSUMED in " ".join(json.loads(out)["sentences"])

    _, out, _ = command(capsys, folder, "diff", "s", "--format", "json")
    changed = sections_of(out)["projected"]
    assert changed["status"].value_counts().to_dict() == {"new": 9 * 37, "moved": 9 * 10}
    assert (changed["e_change"].dropna() > 0).all()
    assert "falls by 1 % a year" in out

    code, out, _ = command(capsys, folder, "verify", "s", "--all")
    assert (code, out.count("identical")) == (0, 2)


def test_an_exported_scale_reads_back_to_the_same_q(folder, capsys, tmp_path):
    table = "s:region=total,sex=male"
    assert command(capsys, folder, "export", f"{table},period=2020", "--out", tmp_path / "base.xml")[0] == 0
    for name in ("scale.xml", "scale.csv"):
        assert command(capsys, folder, "export", table, "--view", "improvement", "--out", tmp_path / name)[0] == 0
        assert ASSUMED in (tmp_path / name).read_text(encoding="utf-8")
        method = {"name": "scale", "form": "compound", "acts_on": "q", "base_year": 2020}
        recipe = {"inputs": {"table": "base.xml", "improvement": name}, "projection": {"to": 2030, "method": method}}
        again = tables_of(recipe, tmp_path)["projected_table"]
        assert again["qx"].tolist() == pytest.approx(
            stored(folder, "basis = 'period' AND year > 2020")["qx"].tolist(), rel=1e-12
        )


def test_an_observed_table_reads_back_from_xtbml(folder, capsys, tmp_path):
    assert command(capsys, folder, "export", "s:region=r0,period=2019", "--format", "xtbml", "--out", tmp_path)[0] == 0
    again = tables_of({"inputs": {"table": "r0-female-2019.xml"}}, tmp_path)["life_table"]

    assert again["sex"].unique().tolist() == ["female"]
    assert again["qx"].tolist() == durrer.open(folder / "warehouse").table("s:region=r0,sex=female")["qx"].tolist()


def test_the_workbook_has_the_projection_and_the_annuities(folder, capsys, tmp_path):
    command(capsys, folder, "export", "s:region=total", "--out", tmp_path / "book.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "book.xlsx")
    rows = book.get_sheet_by_name("Annuities").to_python()
    sheet = pd.DataFrame(rows[5:], columns=rows[4]).query(
        "Sex == 'Males' and Age == 65 and `Kind of table` == 'Cohort'"
    )
    wanted = "region = 'total' AND sex = 'male' AND age = 65 AND basis = 'cohort' AND form = 'with-reversion-monthly'"

    value = durrer.open(folder / "warehouse").sql(f"SELECT value FROM annuities WHERE {wanted}")["value"].item()
    assert sheet["With the spouse's share, monthly"].item() == pytest.approx(value)
    for name in ("Annuities", "Projection", "Projected tables", "Improvement"):
        assert "1.75% a year" in book.get_sheet_by_name(name).to_python()[1][0]


def test_the_public_gets_no_projection_by_age_of_a_protected_table(folder, capsys, tmp_path):
    def public(view):
        assert command(capsys, folder, "export", "s", "--public", "--view", view, "--out", tmp_path / "a.csv")[0] == 0
        return pd.read_csv(tmp_path / "a.csv")

    assert [set(public(view)["region"]) for view in ("projected_table", "improvement", "annuities")] == [{"total"}] * 3
    town = public("projected_indicators").query("region == 'town'")
    assert set(town["basis"]) == {"period"}
    assert town["e0_lower"].round(1).equals(town["e0_lower"])


def test_the_charts(folder, capsys, tmp_path):
    command(capsys, folder, "export", "s:sex=male", "--format", "svg", "--out", tmp_path)

    for name in ("fan", "fan65", "generations", "generations65", "improvement"):
        assert "1.75%" in (tmp_path / f"{name}.svg").read_text(encoding="utf-8")

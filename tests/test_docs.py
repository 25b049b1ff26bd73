"""The manual's commands run, its links lead somewhere, and its reference says what the code does."""

import os
import re
import runpy
import shlex
import shutil
import textwrap
from pathlib import Path

import pandas as pd
import pytest

import durrer
from durrer.cli.main import main
from durrer.examples.simulator import true_qx
from support.manual import DOCS, blocks

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
HOW_TOS = {f"how-to/{page.name}" for page in DOCS.glob("how-to/*.md")} - {"how-to/office.md"}  # tests/flows runs that.
DEMO = "durrer demo --direct"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert (
        main([*DEMO.split()[1:], "--folder", f"{folder}/durrer-demo", "--warehouse", f"{folder}/durrer-warehouse"]) == 0
    )
    return folder


def true_e0(sex):
    survivors = (1 - true_qx().query("sex == @sex")["qx"]).cumprod()
    return 0.5 + survivors.sum()


def the_correction_moves_its_own_year_alone(sql):
    rows = sql("FROM history.life_table WHERE series = 'country' AND sex != 'total'")
    old, new = (rows.query("release == @n").set_index(["period_start", "sex", "age"]).sort_index() for n in (1, 2))
    assert set(new.groupby(["period_start", "sex"]).size()) == {111}
    assert new.loc[:1887, "ex"].equals(old.loc[:1887, "ex"])
    added = (new["deaths"] - old["deaths"]).loc[lambda change: change.abs() > 0]
    assert added.to_dict() == {(1888, sex, age): 25 for sex in ("female", "male") for age in (0, 70, 80)}


def the_national_table_is_near_the_truth(sql):
    found = sql("SELECT sex, avg(e0) AS e0 FROM indicators WHERE series = 'national' AND sex != 'total' GROUP BY sex")
    assert dict(found.values) == pytest.approx({sex: true_e0(sex) for sex in ("female", "male")}, abs=0.2)


def the_deprived_districts_are_worse_and_the_towns_limits_hold_the_truth(sql):
    assert set(sql("FROM gaps WHERE region = '1' AND against = 'total'")["verdict"]) == {"lower"}
    excess = sql("FROM excess WHERE region = 'total' AND sex = 'total' AND age IS NULL")
    assert excess["excess_share"].tolist() == pytest.approx([0.1, 0, 0], abs=0.02)
    sql = durrer.open("../towns/durrer-warehouse").sql
    towns = sql("FROM indicators WHERE series = 'towns' AND sex = 'male' AND region != 'total'")
    assert len(towns) == 30
    assert (towns["e0_lower"].le(true_e0("male")) & towns["e0_upper"].ge(true_e0("male"))).sum() >= 26


def the_fund_has_the_deaths_that_the_page_names(sql):
    found = sql("SELECT actual_deaths, expected_deaths, smr, smr_lower, smr_upper FROM indicators WHERE sex = 'total'")
    actual, expected, *ratios = found.iloc[0]
    assert (actual, round(expected, 1), *(round(ratio, 2) for ratio in ratios)) == (59, 75.2, 0.78, 0.60, 1.01)


def the_pensioners_have_their_true_ratio_and_dearer_generations(sql):
    found = sql("FROM credibility WHERE sex = 'total'").iloc[0]
    assert (found["ratio"], found["credibility"]) == (pytest.approx(0.85, abs=0.04), pytest.approx(1, abs=0.1))
    values = sql("FROM annuities WHERE age = 65 AND interest = 0.015 AND form = 'monthly' AND sex = 'male'")
    assert values["period_start"].tolist() == [2020, 2026, 1961]
    assert values["value"].is_monotonic_increasing


def bern_has_the_printed_expectancies(sql):
    found = sql("SELECT sex, e0 FROM indicators WHERE sex != 'total'")
    assert dict(found.values) == pytest.approx({"male": 56.7, "female": 60.6}, abs=0.1)


def latvia_has_the_published_e0(sql):
    found = sql("SELECT e0 FROM history.indicators WHERE release = 1 AND sex = 'female' AND period_start = 2019")
    assert found["e0"].item() == pytest.approx(80.02, abs=0.005)


def mozambique_is_corrected_on_request(sql):
    found = sql("SELECT release, completeness, applied FROM history.completeness ORDER BY release, completeness")
    assert found["completeness"].round(2).tolist() == [0.62, 0.64, 0.66] * 2
    assert found.query("applied")["release"].tolist() == [2]
    assert sql("SELECT qx FROM life_table WHERE origin = 'modelled'")["qx"].item() == pytest.approx(0.15)


def the_site_has_the_towns_figures(sql):
    stored = sql("SELECT region, sex, round(e0, 1) AS e0 FROM indicators WHERE series = 'towns' AND region != 'total'")
    shown = stored.merge(pd.read_csv("site/indicators.csv"), on=["region", "sex"])
    assert len(shown) == 90
    assert shown["e0_x"].equals(shown["e0_y"])


DOWNLOADS = {
    "how-to/hmd-country.md": "hmd-countries/LVA",
    "how-to/incomplete-register.md": "incomplete/mozambique_females.csv",
}
FIGURES = {
    "how-to/hmd-country.md": latvia_has_the_published_e0,
    "how-to/incomplete-register.md": mozambique_is_corrected_on_request,
    "publication.md": the_site_has_the_towns_figures,
    "tutorial.md": the_correction_moves_its_own_year_alone,
    "how-to/national-table.md": the_national_table_is_near_the_truth,
    "how-to/small-areas.md": the_deprived_districts_are_worse_and_the_towns_limits_hold_the_truth,
    "how-to/pension-fund.md": the_fund_has_the_deaths_that_the_page_names,
    "how-to/annuities.md": the_pensioners_have_their_true_ratio_and_dearer_generations,
    "papers/gruetter.md": bern_has_the_printed_expectancies,
}


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted({*FIGURES, *HOW_TOS}))
def test_a_reader_who_types_along_gets_the_right_figures(page, request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    if page in DOWNLOADS:
        Path(Path(DOWNLOADS[page]).name).symlink_to(request.getfixturevalue("data") / DOWNLOADS[page])
    for language, text in blocks(page):
        if language == "csv" and page in DOWNLOADS:
            Path("survey.csv").write_text(text, encoding="utf-8")
        if language == "toml" and (named := re.match(r"# (\S+\.toml)\n", text)):
            Path(named[1]).write_text(text, encoding="utf-8")
        for line in text.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            if line == DEMO:
                shutil.copytree(request.getfixturevalue("demo"), tmp_path, dirs_exist_ok=True)
            elif program == "cd":
                os.chdir(arguments[0])
            else:
                assert (program, main(arguments)) == ("durrer", 0), line

    FIGURES[page](durrer.open("durrer-warehouse").sql)


def test_the_funds_own_file_and_recipe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = dict(reversed(blocks("how-to/pension-fund.md")))
    Path("members.csv").write_text(first["csv"], encoding="utf-8")
    Path("recipe.toml").write_text(first["toml"], encoding="utf-8")
    shutil.copy(ROOT / "examples/pension-fund/standard.csv", tmp_path)

    assert main(["run", "recipe.toml", "--direct"]) == 0


@pytest.mark.slow
def test_what_the_demo_suggests_works(demo, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "copy"))
    main(DEMO.split()[1:])
    suggested = capsys.readouterr().out.partition("Try next:")[2].strip().splitlines()

    assert [main(shlex.split(line)[1:]) for line in suggested] == [0] * 6


@pytest.mark.slow
def test_the_python_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    exec("\n".join(text for language, text in blocks("python.md") if language == "python"), {})

    assert "published 1" in capsys.readouterr().out


@pytest.mark.slow
def test_the_notebook(tmp_path):
    import nbclient
    import nbformat

    notebook = nbformat.read(DOCS / "how-to" / "questions.ipynb", 4)
    nbclient.execute(notebook, cwd=str(tmp_path))

    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())]
    assert any("Injuries" in each.get("image/svg+xml", "").title() for each in shown)
    assert any("B is lower beyond chance" in each.get("text/html", "") for each in shown)
    assert any("matches its" in each.get("text/html", "") for each in shown)


def test_the_reference_is_current():
    for name, text in runpy.run_path(str(DOCS / "reference" / "generate.py"))["pages"]().items():
        assert (DOCS / "reference" / name).read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))

    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architecture_page_shows_the_flow_as_it_is():
    shown = re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)[:2]
    source = (ROOT / "flows/releasing.py").read_text()

    assert [textwrap.indent(block, "    ") in source for block in shown] == [True, True]

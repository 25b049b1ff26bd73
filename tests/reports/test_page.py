"""The pages in a browser."""

import pytest

from durrer.cli.main import main
from durrer.examples.demo import copy_example
from durrer.examples.simulator import simulate_counts
from durrer.reports.page import content
from durrer.reports.selection import open_selection
from support.pages import choose, chromium, opened, settle
from support.published import command, release_of
from support.reported import FORMULA, HAMLET, SCRIPT, life_table_of, with_exposure, written

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


def charts_drawn(page):
    """Those that are visible and have marks, or paint on their canvas."""
    return page.evaluate(
        """() => [...document.querySelectorAll("figure[id^=chart]:not([hidden])")].filter((figure) => {
            const canvas = figure.querySelector("canvas");
            if (!canvas) return figure.querySelector(".role-mark path[d], .role-mark line");
            const { width, height } = canvas;
            return canvas.getContext("2d").getImageData(width / 2, height / 2, 1, 1).data[2] < 250;
        }).map((figure) => figure.id.slice(6))"""
    )


def column(page, name):
    return [text.replace(",", "") for text in page.locator(f"#by-age td.{name}").all_text_contents()]


def test_the_figures_follow_the_choice_and_are_the_releases(browser, towns, capsys):
    folder, release = towns
    with opened(browser, written(capsys, folder, "page.html", "report", "s")) as page:
        expected = ["mortality", "survivors", "deaths", "surface", "ranking", "pyramid"]
        assert charts_drawn(page) == ["trend", "trend65", "gap-to-previous", *expected]
        curves = set()
        for keys in ({}, {"sex": "male"}, {"period": "2018"}, {"region": SCRIPT}):
            choose(page, **keys)
            now = {key: page.input_value(f"select[name={key}]") for key in ("region", "sex", "period")}
            rows = life_table_of(release, region=now["region"], sex=now["sex"], period_start=int(now["period"]))
            assert page.text_content("#figure-e") == f"{rows['ex'][0]:.2f}"
            assert f"95% limits: {rows['ex_lower'][0]:.2f} to {rows['ex_upper'][0]:.2f}" in page.text_content(
                "#headline"
            )
            for name, spec in (("qx", ".6f"), ("person_years_above", ".0f"), ("deaths", ".0f")):
                assert column(page, name) == [format(value, spec) for value in rows[name]]
            curves.add(page.get_attribute("#chart-survivors .mark-line path", "d"))
        assert len(curves) == 4

        assert page.text_content("#chosen") == f"{SCRIPT} · Males · 2018"
        assert page.title() == page.text_content("h1") == f"Towns </title>{SCRIPT}"
        assert "Reason given: 4321 late deaths" in page.text_content("#changes")
        assert "thin-table" in page.text_content("#findings")

        page.hover("#chart-survivors svg")
        assert "l(x)" in page.wait_for_selector("#vg-tooltip-element.visible").text_content()
        page.locator("#chart-ranking .mark-symbol path").first.dispatch_event("click")
        settle(page)
        assert page.input_value("select[name=region]") != SCRIPT


def test_a_ledger_shows_residuals_and_migration_and_fits_a_phone(browser, country, capsys):
    with opened(browser, written(capsys, country[0], "page.html", "report", "s"), width=360) as page:
        assert charts_drawn(page) == ["mortality", "residuals", "survivors", "deaths", "pyramid", "migration"]
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("#controls select").count() == 1
        assert page.locator("#changes").count() == 0
        methods = page.text_content("#methods")
        assert "estimator = boeckh" in methods
        assert "doi:10.5169/seals-555024" in methods
        assert "cause_removal" not in methods


def test_a_link_to_a_withheld_table_says_so(browser, towns, capsys):
    path = written(capsys, towns[0], "public.html", "report", "s", "--public")
    with opened(browser, path, fragment=f"#region={HAMLET}&sex=male") as page:
        assert "withheld" in page.text_content("#notice")
        assert page.text_content("#headline") == ""
        assert not page.is_visible("#by-age")
        assert "mortality" not in charts_drawn(page)


def test_a_table_without_room_keeps_its_headline_and_names_the_command(browser, towns, capsys, monkeypatch):
    monkeypatch.setattr(content, "ROOM", 20_000)
    path = written(capsys, towns[0], "small.html", "report", "s@1")
    with opened(browser, path, fragment=f"#region={HAMLET}&period=2018") as page:
        assert f'durrer report "s@1:region={HAMLET}"' in page.text_content("#notice")
        assert page.is_visible("#figure-e")
        choose(page, period="2020")
        assert "only this table's main columns" in page.text_content("#notice")
        assert {"mortality", "survivors"} <= set(charts_drawn(page))


def test_compare_diff_and_sensitivity_write_pages(browser, towns, tmp_path, capsys):
    pages = {name: tmp_path / f"{name}.html" for name in ("compare", "diff", "sensitivity")}
    command(capsys, towns[0], "compare", f"s:region={SCRIPT}", f"s:region={FORMULA}", "--html", pages["compare"])
    command(capsys, towns[0], "diff", "s", "--html", pages["diff"])
    main(["sensitivity", str(copy_example("bern", tmp_path)), "--html", str(pages["sensitivity"])])

    for name, charts, text in (("compare", 5, SCRIPT), ("diff", 2, FORMULA), ("sensitivity", 2, "farr")):
        with opened(browser, pages[name]) as page:
            assert page.locator("figure:has(.role-mark > *)").count() == charts
            assert text in page.inner_text("body")


@pytest.mark.parametrize("ages", [{}, {"ages": "abridged"}])
def test_an_open_class_that_a_law_extends_is_not_drawn_as_one_age(browser, tmp_path, capsys, ages):
    counts = simulate_counts(1_000_000, range(2020, 2021), 1, open_from=85)
    frames = with_exposure(counts)
    release = release_of(tmp_path, frames, method={"graduation": "whittaker", "old_age": "kannisto"}, **ages)
    with open_selection(release) as selection:
        assert selection.query("SELECT max(age) AS age FROM ages WHERE residual IS NOT NULL")["age"][0].as_py() < 85

    with opened(browser, written(capsys, tmp_path, "page.html", "report", "s"), width=360) as page:
        assert page.locator("#chart-pyramid .mark-rect path").count() == 2 * (18 if ages else 85)
        assert "include all older ages" in page.text_content("#legend")
        assert "The data end with 85+" in page.text_content("#methods")
        assert page.locator("#by-age td.ex").first.bounding_box()["x"] < 360

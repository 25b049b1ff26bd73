"""The public page as readers use it, in a browser: by mouse, keyboard and touch, and on paper."""

import json
import re
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

import durrer
from durrer.examples.demo import honeycomb
from durrer.examples.simulator import simulate_counts
from support.pages import choose, chromium, opened, settle
from support.published import command, release_of, simulated_counts
from support.reported import METHODS, SCRIPT, with_exposure, written

pytestmark = pytest.mark.slow
WIDTHS = pytest.mark.parametrize("width", [1280, 360])
NAMES = ["Zürich Nord", "St. Gallen", SCRIPT, "=1+1", *(f"Town {number}" for number in range(21))]


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """25 simulated towns in four years, with a map."""
    folder = tmp_path_factory.mktemp("readers")
    counts = simulate_counts(30_000, range(2017, 2021), len(NAMES), open_from=80)
    counts["region"] = counts["region"].cat.rename_categories(NAMES)
    (folder / "towns.geojson").write_text(json.dumps(honeycomb(NAMES)))
    publication = {"publisher": SCRIPT, "contact": "info@example.org", "boundaries": "towns.geojson"}
    release = release_of(folder, with_exposure(counts), totals=["region"], method=METHODS, publication=publication)
    durrer.publish("s", to=folder / "site", warehouse=folder / "warehouse", direct=True)
    return folder / "site" / "index.html", release.read("indicators").to_pandas()


def address(page):
    return {key: value for key, (value,) in parse_qs(urlsplit(page.url).fragment).items()}


def heading(page):
    settle(page)
    return page.text_content("#chosen")


def listed(page):
    settle(page)
    return page.locator("#by-area tbody tr:not(.total) th").all_text_contents()


@WIDTHS
def test_the_address_always_holds_the_view(browser, site, width):
    with opened(browser, site[0], width) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == width
        choose(page, region="St. Gallen", sex="male")
        page.click("nav a[data-at=life-table]")
        page.wait_for_function("document.activeElement.id === 'life-table'")
        assert address(page) == {"region": "St. Gallen", "sex": "male", "period": "2020", "at": "life-table"}
        page.go_back()
        page.go_back()
        page.wait_for_function("document.querySelector('#chosen').textContent === 'St. Gallen · Both sexes · 2020'")

        page.evaluate("location.hash = 'region=zurich nord&period=2018'")
        page.wait_for_function("document.querySelector('#chosen').textContent === 'Zürich Nord · Both sexes · 2018'")
        e0 = site[1].query("region == 'Zürich Nord' and sex == 'total' and period_start == 2018")["e0"].item()
        assert page.text_content("#figure-e") == f"{e0:.1f}"

        page.evaluate("location.hash = 'region=Atlantis'")
        assert "nothing for Area “Atlantis”" in page.wait_for_selector("#notice.notice").text_content()
        assert page.text_content("#headline") == ""


@WIDTHS
def test_areas_are_ranked_sorted_and_found_by_keyboard(browser, site, width):
    latest = site[1].query("region != 'total' and sex == 'total' and period_start == 2020")
    ranked = latest.sort_values("e0", ascending=False)["region"].tolist()
    assert latest["e0"].round(1).duplicated().any()
    with opened(browser, site[0], width) as page:
        assert listed(page) == ranked[:20]
        page.press("#all-areas", "Enter")
        assert listed(page) == ranked
        page.press("#sort-e", "Space")
        assert listed(page) == ranked[::-1]
        assert page.get_attribute("th:has(#sort-e)", "aria-sort") == "ascending"

        page.locator("input[name=find]").press_sequentially("ZURI")
        assert (listed(page), address(page)["find"]) == (["Zürich Nord"], "ZURI")
        page.keyboard.press("Enter")
        page.wait_for_function("document.activeElement.id === 'overview'")
        assert heading(page) == "Zürich Nord · Both sexes · 2020"


@WIDTHS
def test_a_tap_chooses_the_line_the_year_and_the_area_that_it_hits(browser, site, width):
    with opened(browser, site[0], width, has_touch=True) as page:
        for sex, year in (("male", 2018), ("female", 2019)):
            choose(page, sex=sex, period=str(year))
            dot = page.locator("#chart-trend .mark-symbol.role-mark path")
            dot.scroll_into_view_if_needed()
            box = dot.bounding_box()
            choose(page, sex="total", period="2020")
            x, y = box["x"] + box["width"] / 2 + 8, box["y"] + box["height"] / 2
            page.mouse.move(x, y)
            assert page.text_content("#chart-trend figcaption").startswith(f"{year}, {sex.capitalize()}s: ")
            page.touchscreen.tap(x, y)
            assert heading(page) == f"All areas · {sex.capitalize()}s · {year}"
        page.locator("#map path", has_text="St. Gallen").tap()
        assert heading(page).startswith("St. Gallen")
        assert "St. Gallen: " in page.text_content("#map figcaption")


def test_downloads_hold_what_is_shown(browser, site):
    with opened(browser, site[0], fragment="#sex=male&all=1") as page:
        with page.expect_download() as saved:
            page.click("[data-download=areas]")
        rows = pd.read_csv(saved.value.path())
        assert rows["region"].str.removeprefix("'").tolist() == listed(page)
        assert "'=1+1" in set(rows["region"])
        assert (
            rows["e0"].map("{:.1f}".format).tolist() == page.locator("#by-area tr:not(.total) td.e b").all_inner_texts()
        )
        assert rows[["series", "release", "status", "sex"]].drop_duplicates().values.tolist() == [
            ["s", 1, "published", "male"]
        ]
        links = page.locator("#downloads a, #releases a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
        assert len(links) > 6
        assert [link for link in links if not (site[0].parent / link).is_file()] == []
        assert SCRIPT in page.inner_text(".credits")


def test_on_paper_folded_parts_and_all_areas_are_there(browser, site):
    with opened(browser, site[0]) as page:
        page.evaluate(
            """addEventListener("beforeprint", () => window.onPaper = [
                document.querySelectorAll("details:not([open])").length,
                document.querySelectorAll("#by-area tbody tr").length])"""
        )
        unfolded = page.locator("details[open]").count()
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf())) > 3
        assert page.evaluate("onPaper") == [0, len(NAMES) + 1]
        assert page.locator("details[open]").count() == unfolded < page.locator("details").count()
        page.emulate_media(media="print")
        assert page.evaluate(
            "[...document.querySelectorAll('.scroll')].every(box => box.scrollHeight <= box.clientHeight + 1)"
        )


def serious_findings(page):
    from axe_playwright_python.sync_playwright import Axe

    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    found = Axe().run(page).response["violations"]
    return {each["id"]: each["nodes"][0]["html"] for each in found if each["impact"] in ("serious", "critical")}


@WIDTHS
def test_axe_finds_nothing_serious_on_the_public_page(browser, site, width):
    with opened(browser, site[0], width) as page:
        assert serious_findings(page) == {}


def test_a_draft_opens_with_what_its_signer_needs(browser, tmp_path, capsys):
    counts = simulated_counts(range(2000, 2005))
    counts["population"] = counts["population"].query("date in ('2000-01-01', '2005-01-01')")
    recipe = {"preset": "two-censuses", "checks": {"max_e0_change": 0.5}}
    old = release_of(tmp_path, counts, **recipe)
    counts["deaths"]["deaths"] *= 0.7
    new = release_of(tmp_path, counts, "A thinner <b>register</b>", **recipe)
    before, after = (f"{each.read('indicators', sex='male')['e0'][0].as_py():.2f}" for each in (old, new))
    shares = [f"{share:.0%}" for share in new.read("completeness", method="combined")["completeness"].to_pylist()]
    command(capsys, tmp_path, "diff", "s", "--html", tmp_path / "diff.html")
    for path in (tmp_path / "diff.html", written(capsys, tmp_path, "draft.html", "report", "s@2")):
        with opened(browser, path, 360) as page:
            first = page.locator("main > *").first.inner_text()
            assert re.search(
                rf"(?s)Draft.*A thinner <b>register</b>.*Failed gates.*max_e0_change.*{before}\s+{after}", first
            )
            assert "internal" in page.inner_text("header")
            assert serious_findings(page) == {}
            if path.name == "draft.html":
                assert page.locator("#by-method .chosen td.completeness").all_inner_texts() == shares
                assert page.locator("#chart-completeness .mark-line.role-mark path").count() == 6
                assert page.locator("#completeness-by-age thead th").count() == 1 + 6

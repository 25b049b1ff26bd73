"""Gaps, inequality, healthy years, excess deaths and years lost in what is written for readers."""

import pandas as pd
import pytest

import durrer
from durrer.reports.selection import open_selection
from support.areas import by_cause, counts, inputs, survey
from support.published import release_of

LEVELS = {f"E{number:02}": 1.3 - 0.05 * number for number in range(10)}
AREAS = pd.DataFrame({"code": list(LEVELS), "name": ["=Ashby", *"BCDEFGHII"], "decile": range(1, 11)})
TOPICS = ("gaps", "gaps_by_age", "gaps_by_cause", "inequality", "health_expectancy", "excess", "years_lost")


def published(folder, size=20_000, **recipe):
    drawn = counts(LEVELS, size, range(2016, 2021), seed=1)
    frames = inputs(drawn, areas=AREAS, health=survey(LEVELS)) | {
        "deaths": by_cause(drawn, lambda _: (0.25, 0.5, 0.25))
    }
    return release_of(folder, frames, inequality={"by": "decile"}, excess={"base": "2016-2019"}, **recipe)


def shown(release, public):
    with open_selection(release, public=public) as selection:
        keys = ["region", "sex", "period", "mark", "e"]
        found = {name: selection.labelled(selection.query(f"FROM {name}"), keys).to_pandas() for name in TOPICS}
        return found | {"tables": selection.tables.to_pandas()}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    return published(tmp_path_factory.mktemp("health"))


def test_a_protected_table_tells_no_more_than_its_rounded_life_expectancy(release):
    public = shown(release, public=True)
    protected = {name: rows.query("mark == 'protected'") for name, rows in public.items()}
    assert len(protected["tables"]) > 250
    assert [len(protected[name]) for name in ("gaps_by_age", "gaps_by_cause", "years_lost")] == [0, 0, 0]

    gaps = protected["gaps"].query("against == 'total' and age == 0")
    total = public["tables"].query("region == 'total'").set_index(["sex", "period"])["e"]
    assert (
        gaps["e"] - gaps.join(total, on=["sex", "period"], rsuffix="_all")["e_all"] - gaps["gap"]
    ).abs().max() <= 0.5
    assert gaps[["gap_lower", "smr_total"]].count().sum() == 0
    assert protected["health_expectancy"]["hle"].equals(protected["health_expectancy"]["hle"].round(1))
    assert public["excess"][["deaths", "expected", "excess", "age_from"]].count().sum() == 0
    assert public["inequality"]["sii"].count() == 3 * 5 * 2


def test_open_counts_and_the_office_get_every_row(release, tmp_path):
    internal, lax = shown(release, public=False), shown(published(tmp_path, disclosure={"min_cell": 0}), public=True)
    assert len(internal["gaps"]) == len(lax["gaps"]) == len(release.read("gaps"))
    assert internal["gaps_by_cause"]["contribution"].sum() == pytest.approx(
        internal["gaps"].query("age == 0")["gap"].sum()
    )
    assert len(lax["gaps_by_age"]) == len(internal["gaps_by_age"])


def test_a_withheld_table_is_in_no_gap_and_no_index(tmp_path):
    release = published(
        tmp_path,
        dict.fromkeys(LEVELS, 20_000) | {"E03": 2500},
        disclosure={"min_deaths": 100},
        method={"graduation": "none"},
    )
    public = shown(release, public=True)
    assert set(public["tables"].query("region == '4'")["mark"].dropna()) == {"few-deaths"}
    assert len(public["inequality"]) == 0
    assert not {"4", "E03"} & {region for name in TOPICS for region in public[name]["region"]}


def test_exports_have_the_names_and_deciles_in_order(release, tmp_path):
    tables = durrer.open(release.folder.parents[2])
    (path,) = tables.export("s", tmp_path / "a.csv", warn=print)
    names = pd.read_csv(path, dtype=str).drop_duplicates("region").set_index("region")["region_name"]
    assert names.index[:10].tolist() == [str(number) for number in range(1, 11)]
    assert names[["E00", "E01", "E09"]].tolist() == ["'=Ashby", "B", "I (E09)"]
    again = durrer.run({"series": "back", "inputs": {"table": str(path)}}, warehouse=tmp_path / "w", direct=True)
    assert again.status == "published"

    (path,) = tables.export("s", tmp_path / "a.xlsx", language="de", warn=print)
    sheets = pd.read_excel(path, sheet_name=None, header=4, engine="calamine", dtype=str)
    assert {"Abstände", "Ungleichheit", "Übersterblichkeit", "Gebiete"} <= set(sheets)
    assert "E01 B" in set(sheets["Abstände"].iloc[:, 0])


def test_the_page_has_a_section_and_a_chart_for_each(release, tmp_path):
    tables = durrer.open(release.folder.parents[2])
    page = tables.report("s", tmp_path, warn=print).read_text(encoding="utf-8")
    assert all(
        f'<section id="{name}">' in page for name in ("gaps", "inequality", "healthy-years", "excess", "years-lost")
    )
    assert "follow the trend of 2016–2019" in page
    charts = {path.stem for path in tables.export("s", tmp_path / "svg", format="svg", warn=print)}
    assert {"gap-to-previous", "inequality", "healthy-years", "excess"} <= charts

import io
import json

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from durrer.analysis.diff.releases import diff_releases
from support.published import add_to_every_e, changed, command, frames_of, release_of, sections_of, simulated_counts

RECIPE = {"preset": "durrer", "periods": "annual", "method": {"graduation": "none"}}
PARTS = ["deaths", "population", "births", "method"]
KEYS = ["sex", "period_start"]


def with_late_deaths(counts):
    return changed(counts, "deaths", 400, sex="male", year=2001, age=60, triangle="lower")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("diff") / "a[1]'s"


@pytest.fixture(scope="module")
def releases(folder):
    """The first; with late deaths; and with a census, the births and the method revised as well."""
    counts = simulated_counts()
    late = with_late_deaths(counts)
    revised = changed(late, "population", 5000, sex="male", date="2002-01-01", age=60)
    revised = changed(revised, "births", 9000, sex="female", year=2002)
    return (
        release_of(folder, counts, **RECIPE),
        release_of(folder, late, "late registrations", **RECIPE),
        release_of(folder, revised, **RECIPE | {"method": {"graduation": "woolhouse-9"}}),
    )


@pytest.fixture(scope="module")
def everything(releases):
    return frames_of(diff_releases(releases[0], releases[2]))


def e0_of(release):
    return release.read("indicators").to_pandas().set_index(KEYS).e0


@pytest.mark.slow
def test_one_corrected_cell_is_named_and_takes_the_whole_change(releases):
    found = frames_of(diff_releases(*releases[:2]))
    (cell,) = found["cells"].to_dict("records")
    assert cell | {"input": "deaths", "sex": "male", "year": 2001, "age": 60, "triangle": "lower"} == cell
    assert cell["change"] == pytest.approx(400)
    assert found["files"].file.tolist() == ["deaths.csv"]
    assert "recipe" not in found
    assert "female" not in set(found["tables"].sex)
    parts = found["by_source"]
    assert_allclose(parts.deaths, parts.e_change)
    assert not parts[PARTS[1:]].any(axis=None)
    by_age = found["by_age"].query("sex == 'male' and period_start == 2001")
    assert by_age.age[by_age.years.idxmin()] == 60


@pytest.mark.slow
def test_the_parts_by_source_and_by_age_sum_to_the_published_change(releases, everything):
    change = (e0_of(releases[2]) - e0_of(releases[0])).sort_index()
    parts = everything["by_source"].set_index(KEYS)
    assert list(parts.columns[-4:]) == PARTS
    assert (parts[PARTS].abs().max() > 1e-4).all()
    assert_allclose(parts[PARTS].sum(axis=1), change, rtol=0, atol=1e-12)
    assert_allclose(everything["by_age"].groupby(KEYS).years.sum(), change, rtol=0, atol=1e-9)
    assert not parts.births["male"].any()
    assert not parts.deaths["female"].any()
    assert everything["recipe"].to_numpy().tolist() == [["method.graduation", "none", "woolhouse-9"]]


@pytest.mark.slow
def test_the_way_back_has_the_same_parts_with_the_other_sign(releases, everything):
    back = frames_of(diff_releases(releases[2], releases[0]))
    assert_allclose(back["by_source"][PARTS], -everything["by_source"][PARTS], atol=1e-12)


@pytest.mark.slow
def test_a_new_year_and_a_new_region_are_not_moves(tmp_path):
    def regions(counts, names):
        return {role: pd.concat(frame.assign(region=name) for name in names) for role, frame in counts.items()}

    old = release_of(tmp_path, regions(simulated_counts(range(2000, 2002)), ["a'b"]), **RECIPE)
    new = release_of(
        tmp_path, regions(with_late_deaths(simulated_counts(range(2000, 2003))), ["a'b", "Zürich"]), **RECIPE
    )
    found = frames_of(diff_releases(old, new))
    tables = found["tables"]
    assert (tables.status == "new").tolist() == ((tables.region == "Zürich") | (tables.period_start == 2002)).tolist()
    parts = found["by_source"].set_index(KEYS)
    assert parts.deaths["male", 2001] == pytest.approx(parts.e_change["male", 2001], abs=1e-3)
    assert_allclose(parts[PARTS].sum(axis=1), parts.e_change, atol=1e-12)


@pytest.mark.slow
def test_a_total_of_other_regions_is_not_split_between_deaths_and_population(tmp_path):
    counts = simulated_counts(range(2000, 2002))
    one = {role: frame.assign(region="a") for role, frame in counts.items()}
    two = {role: pd.concat([one[role], frame.assign(region="b")]) for role, frame in with_late_deaths(counts).items()}
    old, new = (release_of(tmp_path, each, totals="region", **RECIPE) for each in (one, two))
    parts = frames_of(diff_releases(old, new))["by_source"]
    assert parts.together.min() < -0.01
    assert_allclose(parts.together, parts.e_change, atol=1e-9)
    assert not parts[PARTS].any(axis=None)


@pytest.mark.slow
def test_what_a_new_year_does_to_the_earlier_ones_is_not_blamed_on_the_births(tmp_path):
    counts = simulated_counts()
    earlier = simulated_counts(range(2000, 2003))
    old = release_of(tmp_path, earlier, preset="hmd-v5")
    new = release_of(tmp_path, changed(counts, "deaths", 300, year=2003, age=88), preset="hmd-v5")
    parts = frames_of(diff_releases(old, new))["by_source"]
    assert_allclose(parts.other_years, parts.e_change, atol=1e-12)
    assert_allclose(parts[PARTS], 0, atol=1e-12)


@pytest.mark.slow
def test_a_method_that_needs_the_new_input_leaves_one_order(tmp_path):
    counts = simulated_counts(range(2000, 2002))
    old = release_of(tmp_path, {role: counts[role] for role in ("population", "deaths")}, preset="estimates")
    new = release_of(
        tmp_path, changed(counts, "births", 9000, year=2001), preset="estimates", method={"infant": "elementary"}
    )
    parts = frames_of(diff_releases(old, new))["by_source"]
    assert_allclose(parts.method, parts.e_change)


@pytest.mark.slow
def test_other_ages_and_strata_are_compared_where_they_meet(tmp_path):
    counts = simulated_counts(range(2000, 2002))
    halves = {
        role: pd.concat(frame.assign(school=name, **{role: frame[role] / 2}) for name in "xy")
        for role, frame in with_late_deaths(counts).items()
    }
    old = release_of(tmp_path, counts, **RECIPE)
    new = release_of(tmp_path, halves, by="school", totals="school", ages={"classes": "abridged", "from": 20}, **RECIPE)
    found = frames_of(diff_releases(old, new))
    parts = found["by_source"].set_index(KEYS)
    assert set(parts.school) == {"total"}
    assert set(parts.age) == {20}
    assert_allclose(parts.loc[:, "deaths":].sum(axis=1), parts.e_change, atol=1e-9)
    assert found["by_age"].query("sex == 'male' and period_start == 2001").years.sum() == pytest.approx(
        parts.e_change["male", 2001]
    )


@pytest.mark.slow
def test_what_the_installed_code_does_not_reproduce_is_not_blamed_on_the_counts(tmp_path, monkeypatch):
    counts = simulated_counts(range(2000, 2002))
    with monkeypatch.context() as earlier_version:
        add_to_every_e(earlier_version, 0.25)
        old = release_of(tmp_path, counts, **RECIPE)
    new = release_of(tmp_path, with_late_deaths(counts), **RECIPE)
    parts = frames_of(diff_releases(old, new))["by_source"]
    assert_allclose(parts.software, -0.25)
    assert not parts.query("sex == 'female'").deaths.any()


@pytest.mark.slow
def test_the_command_prints_text_csv_and_json(releases, folder, capsys):
    code, text, _ = command(capsys, folder, "diff", "s", 1, 2)
    assert code == 0
    assert "late registrations" in text
    assert "The largest change is in e0 of male, 2001" in text
    _, printed_json, _ = command(capsys, folder, "diff", "s", 1, 2, "--format", "json")
    _, printed_csv, _ = command(capsys, folder, "diff", "s", 1, 2, "--format", "csv")
    rows = pd.read_csv(io.StringIO(printed_csv))
    assert (
        rows.query("section == 'by_source'").deaths.tolist() == sections_of(printed_json)["by_source"].deaths.tolist()
    )


@pytest.mark.slow
def test_the_default_is_the_latest_against_its_parent(releases, folder, capsys):
    _, printed, _ = command(capsys, folder, "diff", "s", "--format", "json", "--section", "recipe")
    assert json.loads(printed)["title"] == "From release 2 of s to release 3"
    assert list(sections_of(printed)) == ["recipe"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["s", 1, 9], "has no release 9"), (["t"], "no series 't'"), (["s", 1, 1, "--section", "x"], "no table 'x'")],
)
def test_a_wrong_name_gets_a_message(releases, folder, capsys, arguments, message):
    code, _, error = command(capsys, folder, "diff", *arguments)
    assert (code, message in error) == (1, True)


@pytest.mark.slow
def test_a_suppressed_table_moves_with_its_counts_and_cannot_be_compared(tmp_path, capsys):
    cells = pd.DataFrame({"year": 2020, "age": ["0", "1-39", "40-59", "60-79", "80+"]})
    exposure = cells.assign(exposure=[0, 900, 500, 300, 50])
    for deaths in (3, 4):
        release_of(tmp_path, {"exposure": exposure, "deaths": cells.assign(deaths=[0, 1, deaths, 9, 7])})
    assert "Tables: 1 moved" in command(capsys, tmp_path, "diff", "s")[1]
    code, _, error = command(capsys, tmp_path, "compare", "s@1", "s@2")
    assert (code, "is suppressed" in error) == (1, True)

"""Files that differ in a column, totals of regions, and labels that may be read in two ways."""

import numpy as np
import pandas as pd
import pytest

from durrer.demography.errors import InputError
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages.direct import reconciled_counts
from durrer.stages.run import open_run

pytestmark = pytest.mark.slow

CELLS = pd.MultiIndex.from_product(
    [["A", "B"], [2018, 2019], ["female", "male"], range(91)], names=["region", "year", "sex", "age"]
).to_frame(index=False)
DEATHS = CELLS.assign(deaths=np.round(20 + 0.3 * np.exp(0.09 * CELLS.age)))
PEOPLE = CELLS.assign(population=10_000)
ALL = DEATHS.deaths.sum()
LATE = pd.DataFrame({"region": ["A"], "year": 2019, "sex": "male", "age": 70, "deaths": 5})
AT_70 = DEATHS.deaths[70]


def summed(rows, *columns):
    return rows.groupby([name for name in rows.columns[:-1] if name not in columns], as_index=False).sum()[
        [name for name in rows.columns if name not in columns]
    ]


def with_total(rows, times=1):
    total = summed(rows, "region")
    return pd.concat([rows, total.assign(region="Total", **{rows.columns[-1]: total.iloc[:, -1] * times})])


@pytest.fixture
def read(tmp_path):
    """Reconciles files of deaths, each a frame or a frame and its keys. Gives deaths, findings and fates."""

    def read(*files, people=PEOPLE, **recipe):
        inputs = {"population": [], "deaths": []}
        for role, given in (("population", [people]), ("deaths", files)):
            for at, file in enumerate(given):
                rows, spec = file if isinstance(file, tuple) else (file, {})
                rows.to_csv(tmp_path / f"{role}{at}.csv", index=False)
                inputs[role].append({"path": f"{role}{at}.csv", **spec})
        inputs["population"][0]["reference"] = "07-01"
        with open_run(recipe_from({"inputs": inputs, **recipe}), tmp_path, None) as run:
            counts = reconciled_counts(run)
            found = {each.code: each for each in counts.findings if each.code != "open-class-inferred"}
            fates = {(entry.role, entry.fate, entry.reason) for entry in counts.accounts.removed}
            return pd.read_parquet(counts.folder / "deaths.parquet"), found, fates

    return read


def stop(read, *files, **recipe):
    with pytest.raises(InputError) as raised:
        read(*files, **recipe)
    (fault,) = (each for each in raised.value.findings if each.severity == "error")
    assert (fault.code, fault.file) == ("columns-differ", "deaths1.csv")
    return fault.message


def warnings(found):
    return [code for code, each in found.items() if each.severity == "warning"]


@pytest.mark.parametrize(("overlap", "more"), [("add", 5), ("replace", 5 - AT_70)])
@pytest.mark.parametrize("column", ["sex", "region", "year", "school"])
def test_a_late_file_that_lacks_a_column_stops_until_it_is_given(read, overlap, more, column):
    first, people, late, recipe = DEATHS, PEOPLE, LATE, {}
    if column == "school":
        first, people, late = (rows.rename(columns={"region": "school"}) for rows in (first, people, late))
        recipe = {"by": ["school"]}
    lacking = late.drop(columns=column)
    assert f"constants = {{ {column} = " in stop(read, first, (lacking, {"overlap": overlap}), people=people, **recipe)
    spec = {"overlap": overlap, "constants": {column: late[column].tolist()[0]}}
    deaths, found, _ = read(first, (lacking, spec), people=people, **recipe)
    assert (deaths.deaths.sum(), warnings(found)) == (ALL + more, [])


def test_late_deaths_without_sex_count_in_tables_for_both_sexes(read):
    late = (LATE.drop(columns="sex"), {"overlap": "add"})
    assert 'sum_over = ["sex"]' in stop(read, DEATHS, late)
    deaths, _, _ = read((DEATHS, {"sum_over": ["sex"]}), late)
    assert (deaths.deaths.sum(), set(deaths.sex)) == (ALL + 5, {"total"})


def test_late_deaths_of_unknown_region_count_in_the_total_on_its_own_ages(read):
    late = pd.concat(LATE.assign(age=age) for age in (0, 70, 80)).drop(columns="region")
    assert 'constants = { region = "unknown" }' in stop(read, DEATHS, (late, {"overlap": "add"}), totals=["region"])
    spec = {"overlap": "add", "constants": {"region": "unknown"}}
    total = read(DEATHS, (late, spec), totals=["region"])[0].query("region == 'total'")
    assert (total.deaths.sum(), set(total.age_width.dropna())) == (ALL + 15, {1})
    assert "have no sex" in stop(read, DEATHS, (late.drop(columns="sex"), spec), totals=["region"])


@pytest.mark.parametrize(
    ("column", "labels", "overlap", "more"),
    [
        ("region", ["A", "B"], "add", 10),
        ("region", ["A", "B"], "replace", 10 - 2 * AT_70),
        ("sex", ["female", "male"], "replace", 10 - 2 * AT_70),
        ("cause", ["C34", "I21"], "replace", 10 - AT_70),
    ],
)
def test_a_late_file_with_a_further_column_stops_until_it_is_added_up(read, column, labels, overlap, more):
    first, people = summed(DEATHS, column), summed(PEOPLE, column)
    late = pd.concat(LATE.assign(**{column: label}) for label in labels)
    assert f'sum_over = ["{column}"]' in stop(read, first, (late, {"overlap": overlap}), people=people)
    deaths, _, _ = read(first, (late, {"overlap": overlap, "sum_over": [column]}), people=people)
    assert deaths.deaths.sum() == ALL + more


@pytest.mark.parametrize(("column", "label"), [("month", 12), ("cause", "C34")])
def test_added_deaths_count_with_or_without_a_month_or_cause(read, column, label):
    parts = range(1, 13) if column == "month" else ["C34", "I21"]
    divided = pd.concat(DEATHS.assign(**{column: part}) for part in parts)
    assert read(divided, (LATE, {"overlap": "add"}))[0].deaths.sum() == len(parts) * ALL + 5
    assert read(DEATHS, (LATE.assign(**{column: label}), {"overlap": "add"}))[0].deaths.sum() == ALL + 5


def test_late_exits_without_a_cause_are_not_taken_for_other_exits(read):
    exits = pd.concat(DEATHS.assign(cause=cause) for cause in ("death", "lapse"))
    assert "constants = { cause = " in stop(read, exits, (LATE, {"overlap": "add"}), decrement="death")
    late = (LATE, {"overlap": "add", "constants": {"cause": "death"}})
    assert read(exits, late, decrement="death")[0].deaths.sum() == ALL + 5


def test_a_late_file_that_misses_the_files_own_total_is_questioned(read):
    _, found, _ = read(with_total(DEATHS), (LATE, {"overlap": "add"}), people=with_total(PEOPLE))
    assert warnings(found) == ["columns-differ"]


@pytest.mark.parametrize("role", ["deaths", "population"])
def test_a_total_of_regions_in_one_input_is_checked_and_quiet(read, role):
    dead, people = (with_total(DEATHS), PEOPLE) if role == "deaths" else (DEATHS, with_total(PEOPLE))
    deaths, found, fates = read(dead, people=people, totals=["region"])
    assert (deaths.deaths.sum(), found, fates) == (2 * ALL, {}, {(role, "total", "over the regions")})


def test_a_total_that_is_not_the_sum_of_its_regions_is_questioned(read):
    deaths, found, _ = read(with_total(DEATHS, 1.25))
    assert (deaths.deaths.sum(), warnings(found)) == (ALL, ["total-differs"])
    assert found["total-differs"].size == pytest.approx(2)


@pytest.mark.parametrize("starts", [[range(91), [0, 1, *range(5, 90, 5)]], [range(0, 95, 5), range(0, 90, 10)]])
@pytest.mark.parametrize("key", ["region", "year"])
def test_each_region_and_year_has_its_own_bare_classes(read, starts, key):
    if key == "year" and 5 in starts[0][:2]:
        starts = [range(91), starts[1]]

    def grouped(rows):
        parts = zip((part for _, part in rows.groupby(key)), starts, strict=True)
        rows = pd.concat(part.assign(age=np.array(own)[np.digitize(part.age, own) - 1]) for part, own in parts)
        return summed(rows), {"last_age": "open"}

    deaths, _, _ = read(grouped(DEATHS), people=grouped(PEOPLE))
    for (_, part), own in zip(deaths.groupby(key), starts, strict=True):
        classes = part.drop_duplicates(["age", "age_width"])
        assert classes.age_width.fillna(0).tolist() == [*np.diff(own), 0]


def test_a_few_deaths_at_round_ages_stay_single(read):
    few = DEATHS.query("region == 'B' and age in (0, 60, 70, 75, 80, 85)").assign(deaths=1)
    people = PEOPLE.assign(population=np.where(PEOPLE.region == "B", 10, 10_000))
    deaths, _, _ = read(pd.concat([DEATHS.query("region == 'A'"), few]), people=people)
    assert set(deaths.query("region == 'B'").age_width) == {1}


def test_alle_as_the_only_region_is_the_total_unless_the_recipe_names_it(read):
    dead, people = (rows.query("region == 'A'").assign(region="Alle") for rows in (DEATHS, PEOPLE))
    deaths, found, _ = read(dead, people=people)
    assert set(deaths.region) == {"total"}
    assert 'labels = { region = { "Alle" = "Alle" } }' in found["region-named-all"].message
    spec = {"labels": {"region": {"Alle": "Alle"}}}
    deaths, found, _ = read((dead, spec), people=(people, spec))
    assert (set(deaths.region), found) == ({"Alle"}, {})


def test_a_total_with_fewer_deaths_than_one_region_is_questioned(read):
    assert warnings(read(with_total(DEATHS, 0.3), people=with_total(PEOPLE, 0.3))[1]) == ["total-differs"]


def test_two_years_as_the_only_label_are_questioned_until_confirmed(read):
    dead = DEATHS.query("year == 2019").assign(year="2018-2019")
    deaths, found, _ = read(dead)
    assert (set(deaths.years), warnings(found)) == ({2}, ["ambiguous-span"])
    for span in (1, 2):
        deaths, found, _ = read((dead, {"span": span}))
        assert (set(deaths.years), warnings(found)) == ({span}, [])

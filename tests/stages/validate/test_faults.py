import datetime

import pytest

from durrer.demography.findings import Finding
from durrer.stages.validate import rows as row_checks
from support.readings import changed, deaths, file, population, without

PEOPLE, DEATHS = population(), deaths()
CELL = {"year": 2001, "sex": "female", "age": 41}
LINE = 2 + 91 + 41


def test_all_faults_are_reported_together_each_with_its_file_and_line(case):
    rows = changed(without(DEATHS, year=2002), {"deaths": -3}, **CELL)
    rows = changed(rows, {"deaths": 900_000}, year=2000, sex="female", age=7)
    rows = [*changed(rows, {"birth_year": 1950}, year=2000, sex="female", age=9), rows[0]]
    unreadable = Finding("error", "not-a-number", "'abc' is no number.", "ingest", "population.csv", 5)

    faults = case.faults(population=file(PEOPLE, faults=[unreadable]), deaths=rows)

    assert {(fault.code, fault.file, fault.line) for fault in faults} == {
        ("not-a-number", "population.csv", 5),
        ("negative-count", "deaths.csv", LINE),
        ("deaths-exceed-people", "deaths.csv", 9),
        ("age-and-birth-year", "deaths.csv", 11),
        ("duplicate-cell", "deaths.csv", len(rows) + 1),
        ("missing-year", "deaths.csv", None),
    }


def test_an_unreadable_file_brings_no_further_faults(case):
    unreadable = Finding("error", "no-table", "no table was found.", "ingest", "deaths.csv")
    recipe = {"causes": {"cancer": "C00-C97"}}
    assert case.fault(population=PEOPLE, deaths=file([], faults=[unreadable]), recipe=recipe) == unreadable


def test_faults_beyond_the_first_twenty_are_counted_across_chunks(case, monkeypatch):
    monkeypatch.setattr(row_checks, "_ROWS_AT_ONCE", 300)
    faults = case.faults(population=PEOPLE, deaths=changed(DEATHS, {"deaths": float("inf")}, sex="male", year=2002))
    assert [fault.line for fault in faults[:20]] == list(range(548, 568))
    assert len(faults) == 21
    assert "91 in all" in faults[-1].message


def test_panderas_own_switch_cannot_turn_the_rules_off(case):
    from pandera.config import config_context

    with config_context(validation_enabled=False):
        assert case.fault(deaths=changed(DEATHS, {"deaths": -1}, **CELL)).code == "negative-count"


def test_a_missing_count_is_not_a_zero(case):
    fault = case.fault(population=PEOPLE, deaths=changed(DEATHS, {"deaths": None, "mark": "."}, **CELL))
    assert "deaths at age 41 (female, 2001) are missing (`.` in the source)" in fault.message
    assert fault.line == LINE


def test_a_missing_count_outside_the_periods_takes_its_year_and_those_beyond_it(case):
    rows = changed(DEATHS, {"deaths": None, "mark": "."}, **CELL)
    result = case.run(population=PEOPLE, deaths=rows, recipe={"periods": ["2002-2003"]})
    assert result.whole_years == [2002, 2003]
    assert set(result["deaths"]["year"]) == {2002, 2003}
    assert result.finding("unneeded-fault").line == LINE


def test_empty_rows_above_a_last_age_that_holds_all_higher_ones_make_it_open(case):
    early = {"date": datetime.date(2000, 1, 1)}
    rows = [
        row | {"population": None, "mark": ":"} if row | early == row and row["age"] > 85 else row for row in PEOPLE
    ]

    assert {fault.code for fault in case.faults(population=rows, deaths=DEATHS)} == {"missing-count"}

    result = case.run(population=changed(rows, {"population": 40_000}, age=85, **early), deaths=DEATHS)
    first = result["population"].query("date == @early['date'] and sex == 'male'")
    assert first["age"].max() == 85
    assert first["age_width"].isna().tolist() == [False] * 85 + [True]
    assert "85+" in result.finding("open-class-assumed").message


def test_a_duplicate_names_both_lines(case):
    fault = case.fault(population=PEOPLE, deaths=[*DEATHS, DEATHS[5]])
    assert fault.line == len(DEATHS) + 2
    assert "line 7" in fault.message


def test_a_census_and_an_estimate_of_one_day_are_not_added(case):
    rows = [PEOPLE[0] | {"kind": "census"}, *({**row, "kind": "estimate"} for row in PEOPLE)]
    assert "where" in case.fault(population=rows, deaths=DEATHS).message


@pytest.mark.parametrize("extra", [{"age": 40, "age_width": 5}, {"age": 85, "age_width": None}, {"triangle": "upper"}])
def test_age_classes_may_not_overlap(case, extra):
    faults = case.faults(population=PEOPLE, deaths=[*DEATHS, DEATHS[40] | extra])
    assert {fault.code for fault in faults} == {"overlapping-ages"}


def test_a_row_of_several_years_may_not_overlap_single_years(case):
    rows = [*DEATHS, *(row | {"years": 4} for row in deaths([2000], sexes=["male"]))]
    assert {fault.code for fault in case.faults(population=PEOPLE, deaths=rows)} == {"overlapping-years"}


def test_a_mistyped_year_is_named_and_makes_no_missing_years(case):
    fault = case.fault(population=PEOPLE, deaths=changed(DEATHS, {"year": 2190}, **CELL))
    assert (fault.code, fault.line) == ("stray-year", LINE)


def test_a_band_with_a_few_more_deaths_than_people_is_no_fault(case):
    people = changed(changed(PEOPLE, {"population": 0}, age=20), {"population": 311}, age=90)
    rows = changed(changed(DEATHS, {"deaths": 15}, age=20), {"deaths": 312}, age=90)
    assert "deaths-exceed-people" not in case.run(population=people, deaths=rows).codes


def test_a_population_in_thousands_is_a_fault(case):
    people = [row | {"population": row["population"] / 1000} for row in PEOPLE]
    assert {fault.code for fault in case.faults(population=people, deaths=DEATHS)} == {"deaths-exceed-people"}


@pytest.mark.parametrize(
    ("figures", "code"), [({"qx": [0.1, 1.2, 1]}, "impossible-value"), ({"lx": [100, 60, 70]}, "rising-survivors")]
)
def test_a_finished_table_must_be_possible(case, figures, code):
    ((name, values),) = figures.items()
    rows = [{"age": age, "age_width": 1, name: value} for age, value in enumerate(values)]
    assert case.fault(table=rows).code == code


@pytest.mark.parametrize(
    ("lacking", "code"),
    [
        ({"age": 41, "year": 2001, "sex": "male"}, "absent-age"),
        ({"age": 0, "year": 2001, "sex": "male"}, "absent-age"),
        ({"age": 90, "year": 2003, "sex": "male"}, "absent-age"),
        ({"year": 2001, "sex": "male"}, "absent-rows"),
        ({"year": 2001, "region": "B"}, "absent-rows"),
        ({"year": 2001}, "missing-year"),
    ],
)
def test_a_hole_among_many_deaths_is_a_fault(case, lacking, code):
    faults = case.faults(population=population(regions="AB"), deaths=without(deaths(regions="AB"), **lacking))
    assert {fault.code for fault in faults} == {code}
    assert len(faults) <= 2


@pytest.mark.parametrize("lacking", [{"age": 41}, {"age": 0}, {}])
def test_a_hole_in_a_large_population_is_a_fault(case, lacking):
    rows = without(PEOPLE, date=datetime.date(2002, 1, 1), sex="male", **lacking)
    assert case.fault(population=rows, deaths=DEATHS).code == ("absent-age" if lacking else "absent-rows")


def test_deaths_from_sixty_need_a_table_from_sixty(case):
    old = [row for row in DEATHS if row["age"] >= 60]
    assert "ages = { from = 60 }" in case.fault(population=PEOPLE, deaths=old).message
    assert case.run(population=PEOPLE, deaths=old, recipe={"ages": {"from": 60}}).whole_years


def test_an_age_without_a_death_among_persons_is_a_zero(case):
    result = case.run(population=PEOPLE, deaths=file(without(DEATHS, **CELL), from_persons=True))
    assert len(result["deaths"]) == len(DEATHS) - 1


def test_an_old_census_in_few_classes_is_no_mistyped_year(case):
    old = [row | {"age_width": None, "population": 900_000} for row in population([1950]) if row["age"] == 0]
    assert not case.run(population=old + PEOPLE, deaths=DEATHS).codes

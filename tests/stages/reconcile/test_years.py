import datetime

import numpy as np
import pytest

from support.readings import births, changed, deaths, file, monthly, population, without

REGIONS = "AB"
BEFORE = {
    "population": population(range(2000, 2003), REGIONS),
    "deaths": monthly(deaths([2000, 2001], REGIONS)),
    "births": births([2000, 2001], REGIONS),
}
NEW = {
    "population": population([2003], REGIONS),
    "deaths": monthly(deaths([2002], REGIONS)),
    "births": births([2002], REGIONS),
}
HALF = [row for row in NEW["deaths"] if row["month"] <= 6]
INCOMPLETE = {
    "months": {"deaths": HALF},
    "months marked as not yet published": {"deaths": changed(NEW["deaths"], {"deaths": None, "mark": "..."}, month=12)},
    "months, and with them the oldest": {"deaths": without(HALF, age=90)},
    "months of one region": {"deaths": without(NEW["deaths"], region="B", month=12)},
    "a region": {"deaths": without(NEW["deaths"], region="B")},
    "a sex": {"deaths": without(NEW["deaths"], sex="male")},
    "both sexes": {"deaths": changed(without(NEW["deaths"], sex="male"), {"sex": "total"})},
    "the deaths": {"deaths": []},
    "the births": {"births": []},
    "the closing count": {"population": []},
    "a region of the closing count": {"population": without(NEW["population"], region="A")},
}


def delivered(**instead):
    return {role: rows + (NEW | instead)[role] for role, rows in BEFORE.items()}


@pytest.fixture(scope="module")
def last_release(tmp_path_factory):
    from support.readings import Case

    return Case(tmp_path_factory.mktemp("before")).run(**BEFORE)


def test_a_complete_year_extends_the_series(case, last_release):
    result = case.run(**delivered())
    assert (last_release.whole_years, result.whole_years) == ([2000, 2001], [2000, 2001, 2002])
    assert not result.codes


@pytest.mark.slow
@pytest.mark.parametrize("lacking", INCOMPLETE)
def test_an_incomplete_year_waits_and_changes_nothing(case, last_release, lacking):
    result = case.run(**delivered(**INCOMPLETE[lacking]))
    assert result.digest == last_release.digest
    assert {"year-waits", "input-waits"} & set(result.codes)


@pytest.mark.parametrize("lacking", ["months", "the births", "the closing count", "a region of the closing count"])
def test_a_year_that_the_recipe_names_cannot_wait(case, lacking):
    assert case.fault(**delivered(**INCOMPLETE[lacking]), recipe={"periods": ["2000-2002"]}).period_start in (
        None,
        2002,
        2003,
    )


def test_a_month_absent_from_the_middle_is_a_fault(case):
    fault = case.fault(**BEFORE | {"deaths": without(BEFORE["deaths"], year=2000, month=5)})
    assert "no deaths in May (2000)" in fault.message


def test_partial_years_that_hold_a_census_keep_their_deaths_but_are_not_whole(case):
    censuses = population([1999], day=(12, 1)) + population([2003], day=(2, 1))
    rows = [row for row in monthly(deaths(range(1999, 2004))) if (1999, 12) <= (row["year"], row["month"]) <= (2003, 1)]
    result = case.run(population=censuses, deaths=rows)
    assert result.whole_years == [2000, 2001, 2002]
    assert len(result["deaths"]) == len(rows)
    assert len(result["population"]) == len(censuses)


def test_years_after_the_last_of_sparse_censuses_stay_for_the_extinct_cohorts(case):
    result = case.run(population=population([2000, 2005]), deaths=deaths(range(2000, 2007)))
    assert result.whole_years == list(range(2000, 2007))
    assert not result.codes


def test_deaths_may_lie_around_one_count_or_have_no_year(case):
    count = population([1920], day=(12, 1))
    pooled = [row | {"years": 4} for row in deaths([1919], size=80_000)]
    assert case.run(population=count, deaths=pooled).whole_years == [1919, 1920, 1921, 1922]
    assert case.run(population=changed(count, {"date": None}), deaths=deaths([0])).whole_years == [0]


def test_years_between_named_periods_may_be_absent(case):
    inputs = {"population": population([1990, 2000], day=(7, 1)), "deaths": deaths([1990, 2000])}
    assert case.fault(**inputs).code == "missing-year"
    assert case.run(**inputs, recipe={"periods": [1990, 2000]}).whole_years == [1990, 2000]


def test_years_before_the_births_begin_get_no_table(case):
    result = case.run(population=population(), deaths=deaths(), births=births([2002, 2003]))
    assert result.whole_years == [2002, 2003]
    assert set(result["deaths"]["year"]) == {2000, 2001, 2002, 2003}


def towns(count, yearly, seed):
    """Simulated towns with `yearly` deaths of each sex, and no row where there was none."""
    names = [f"town {number}" for number in range(count)]
    drawn = np.random.default_rng(seed).poisson(yearly / 12, (count, 2, 6, 12))
    died = [
        {"region": names[town], "sex": ("female", "male")[sex], "year": 2000 + year, "month": month + 1, "age": 0}
        | {"deaths": drawn[town, sex, year, month]}
        for town, sex, year, month in np.argwhere(drawn)
    ]
    people = [
        {"region": name, "sex": sex, "date": datetime.date(year, 1, 1), "age": 0, "population": 100 * yearly}
        for name in names
        for sex in ("female", "male")
        for year in range(2000, 2007)
    ]
    return people, died


@pytest.mark.parametrize(("count", "yearly"), [(1000, 1), (300, 10), (1, 2), (1, 30)])
def test_thin_data_are_whole_and_give_no_findings(case, count, yearly):
    people, died = towns(count, yearly, seed=1)
    result = case.run(population=people, deaths=file(died, from_persons=True))
    assert result.whole_years == list(range(2000, 2006))
    assert not result.codes


def test_many_small_towns_absent_together_are_noticed(case):
    people, died = towns(300, 4, seed=2)
    late = {f"town {number}" for number in range(60)}
    result = case.run(
        population=people, deaths=[row for row in died if row["year"] < 2005 or row["region"] not in late]
    )
    assert result.whole_years == list(range(2000, 2005))


def test_a_skipped_yearly_count_is_pointed_out(case):
    result = case.run(population=population([2000, 2001, 2003, 2004]), deaths=deaths())
    assert "none in 2002" in result.finding("skipped-count").message

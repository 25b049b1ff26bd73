from collections import Counter
from datetime import date, timedelta
from random import Random

import pandas as pd
import pytest

from support.reading import read

HEADER = "date_of_birth,date_of_death\n"
CUT = date(2020, 3, 10)


@pytest.fixture(scope="module")
def lives():
    random = Random(1)
    deaths = [date(2020, 1, 1) + timedelta(random.randrange(100)) for _ in range(4000)]
    return [(death - timedelta(random.randrange(1500)), death) for death in deaths]


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "%Y-%m-%d 13:45:00", "parquet"])
def test_cells_agree_with_counting_by_hand(tmp_path, lives, spelling):
    expected = Counter()
    for born, died in lives:
        early = (died.month, died.day) < (born.month, born.day)
        day = CUT.day if died.month == CUT.month and died >= CUT else 1
        expected[died.month, day, died.year - born.year - early, "upper" if early else "lower"] += 1
    if spelling == "parquet":
        content = tmp_path / "deaths.parquet"
        pd.DataFrame(lives, columns=["dob", "dod"]).astype("datetime64[s]").to_parquet(content)
    else:
        content = HEADER + "".join(f"{born:{spelling}},{died:{spelling}}\n" for born, died in lives)
    result = read(tmp_path, content, cuts=[CUT])
    assert result.rows("month", "day", "age", "triangle", "deaths") == sorted(
        (*cell, n) for cell, n in expected.items()
    )


def test_birthdays(tmp_path):
    rows = "2000-02-29,2001-02-28\n2000-02-29,2001-03-01\n2000-05-05,2002-05-05\n,2002-06-01\n"
    assert read(tmp_path, HEADER + rows).rows("line", "age", "triangle") == [
        (2, 0, "upper"),
        (3, 1, "lower"),
        (4, 2, "lower"),
        (5, None, None),
    ]


@pytest.mark.parametrize("good_rows", [1, 4000])
def test_impossible_lives_are_all_named(tmp_path, good_rows):
    rows = "2000-05-06,2000-05-05\n1800-01-01,2000-01-01\n2000-02-30,2001-01-01\n01/02/50,2001-01-01\n2000-01-01,\n"
    result = read(tmp_path, HEADER + "1950-01-01,2000-01-01\n" * good_rows + rows + "0201-01-01,2000-01-01\n")
    assert sorted((error.line - good_rows, error.code) for error in result.errors) == [
        (2, "death-before-birth"),
        (3, "too-old"),
        *((line, "unreadable-date") for line in (4, 5, 6, 7)),
    ]
    assert "two-digit year" in "".join(error.message for error in result.errors)


def test_by_year_of_registration(tmp_path):
    text = "date_of_birth,date_of_death,date_of_registration,cause\n1950-01-01,2019-12-30,2020-01-03,C34\n"
    columns = ("year", "month", "age", "triangle", "cause")
    assert read(tmp_path, text).rows(*columns) == [(2019, 12, 69, "lower", "C34")]
    assert read(tmp_path, text, year_of="registration").rows(*columns) == [(2020, 1, 69, None, "C34")]
    assert (
        read(tmp_path, HEADER + "1950-01-01,2019-12-30\n", year_of="registration").only_error().code == "missing-column"
    )


def test_rows_without_dates_are_persons_only_if_the_recipe_says_so(tmp_path):
    text = "year,sex,age\n2020,F,80\n2020,F,80\n2020,F,85\n2020,F,90\n"
    assert read(tmp_path, text).only_error().code == "missing-column"
    assert read(tmp_path, text, rows="persons").rows("age", "age_width", "deaths") == [
        (80, 1, 2),
        (85, 1, 1),
        (90, 1, 1),
    ]


def test_births(tmp_path):
    text = "date_of_birth\n2020-01-05\n2020-01-31\n2020-02-01\n"
    assert read(tmp_path, text, "births").rows("year", "month", "births") == [(2020, 1, 2), (2020, 2, 1)]


def test_a_person_s_name_is_no_region_and_a_number_is_no_count(tmp_path):
    text = "name,number,dob,dod\nAnna,17,1950-01-01,2020-01-01\n"
    assert 'ignore = ["number"]' in read(tmp_path, text).only_error().message
    assert read(tmp_path, text, ignore="number").rows("region", "deaths") == [("total", 1)]
    assert read(tmp_path, text, columns={"deaths": "number"}).rows("deaths") == [(17,)]


def test_a_person_who_is_there_twice(tmp_path):
    rows = "".join(f"{number},1950-01-01,2020-01-01\n" for number in (1, 2, 1))
    (finding,) = read(tmp_path, f"id,{HEADER}{rows}").findings
    assert (finding.severity, finding.code, finding.line) == ("warning", "repeated-person", 4)


@pytest.mark.parametrize(
    ("days", "a_day", "warned"),
    [(range(358), 5, True), (range(365), 5, False), (range(358), 1, False), (range(14, 360, 30), 500, False)],
)
def test_a_register_that_ends_before_new_year_s_eve(tmp_path, days, a_day, warned):
    rows = "".join(f"1950-01-01,{date(2021, 1, 1) + timedelta(day)}\n" * a_day for day in days)
    found = [(each.code, "24 December 2021" in each.message) for each in read(tmp_path, HEADER + rows).findings]
    assert found == [("truncated-deaths", True)] * warned


def test_counts_by_day_of_death_may_have_totals(tmp_path):
    text = "date_of_death,age,deaths\n2020-03-02,70,1\n2020-03-03,70,2\n2020-03-03,Total,2\n"
    assert read(tmp_path, text).rows("month", "age", "deaths") == [(3, 70, 3)]
    assert read(tmp_path, text, rows="persons").only_error().line == 4

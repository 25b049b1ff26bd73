"""Gaps in the days of a register or a fund, and dates that stand for "unknown"."""

import numpy as np
import pandas as pd
import pytest

from durrer.readers.reading import Source, read_file
from durrer.schemas.inputs.roles import MEMBERS
from durrer.schemas.recipe.input_spec import InputSpec
from support.reading import read


def register(size=12_000, seed=0):
    chance = np.random.default_rng(seed)
    days = pd.date_range("2018-01-01", "2019-12-31")
    season = 1 + 0.25 * np.cos(np.arange(len(days)) / 58.1)
    died = pd.Series(chance.choice(days, size, p=season / season.sum()))
    born = died - pd.to_timedelta((100 * 365 * chance.power(4, size)).astype(int), "D")
    groups = {
        "region": chance.choice(["A", "B", "C"], size, p=[0.6, 0.39, 0.01]),
        "sex": chance.choice(["f", "m"], size),
    }
    return pd.DataFrame({"id": range(size), **groups, "date_of_birth": born, "date_of_death": died})


ROWS = register()
DIED = ROWS.date_of_death
FIRSTS = DIED.dt.to_period("M").dt.start_time


def findings(folder, rows, *role, **spec):
    rows.to_parquet(folder / "rows.parquet")
    return read(folder, folder / "rows.parquet", *role, **spec).findings


@pytest.mark.parametrize(
    ("first", "last", "group", "code", "words"),
    [
        ("2018-03-08", "2018-03-21", "id >= 0", "absent-days", "no deaths from 8 March 2018 to 21 March 2018"),
        ("2018-12-28", "2019-01-03", "id >= 0", "absent-days", "from 28 December 2018 to 3 January 2019"),
        ("2019-07-08", "2019-07-14", "region == 'B'", "absent-days", 'in "B" from 8 July 2019 to 14 July'),
        ("2019-06-01", "2019-06-30", "sex == 'm'", "absent-days", "of males from 1 June 2019 to 30 June"),
        ("2018-01-01", "2018-01-21", "region == 'A'", "truncated-deaths", 'in "A" start on 22 January 2018'),
        ("2019-12-25", "2019-12-31", "id >= 0", "truncated-deaths", "The deaths end on 24 December 2019"),
    ],
)
def test_lost_days_are_named(tmp_path, first, last, group, code, words):
    (found,) = findings(tmp_path, ROWS[~(DIED.between(first, last) & ROWS.eval(group))])
    assert (found.code, words in found.message) == (code, True), found.message
    assert found.size == pytest.approx(10 * len(pd.date_range(first, last)) / 365)


ROUNDED = {
    "not": DIED,
    "1st": FIRSTS,
    "15th": FIRSTS + pd.Timedelta(days=14),
    "last": DIED + pd.offsets.MonthEnd(0),
    "30th": FIRSTS + pd.to_timedelta(DIED.dt.days_in_month.clip(upper=30) - 1, "D"),
    "Monday": DIED - pd.to_timedelta(DIED.dt.day_of_week, "D"),
    "workday": DIED - pd.to_timedelta((DIED.dt.day_of_week - 4).clip(0), "D"),
    "1 July": DIED.dt.to_period("Y").dt.start_time + pd.Timedelta(days=181),
    "one year": DIED.mask(DIED < "2019", FIRSTS),
    "one region": DIED.mask(ROWS.region == "A", FIRSTS),
    "most": DIED.mask(ROWS.id % 30 > 0, FIRSTS),
}


@pytest.mark.parametrize("how", ROUNDED)
def test_rounded_dates_leave_no_gap(tmp_path, how):
    assert not findings(tmp_path, ROWS.assign(date_of_death=ROUNDED[how])[ROWS.date_of_birth < "2017"])


def test_a_gap_shows_among_weekly_dates(tmp_path):
    mondays = ROUNDED["Monday"]
    rows = ROWS.assign(date_of_death=mondays)[(mondays != "2018-06-11") & (ROWS.date_of_birth < "2017")]
    assert ["5 June 2018 to 17 June" in each.message for each in findings(tmp_path, rows)] == [True]


def test_a_year_that_is_still_running_has_no_gap(tmp_path):
    assert not findings(tmp_path, ROWS[DIED < "2019-06-12"])


@pytest.mark.parametrize(
    ("column", "day"),
    [("date_of_birth", "1900-01-01"), ("date_of_birth", "1950-01-01"), ("date_of_death", "2019-12-31")],
)
def test_placeholders_in_a_register(tmp_path, column, day):
    (found,) = findings(tmp_path, ROWS.assign(**{column: ROWS[column].mask(ROWS.id % 100 == 0, pd.Timestamp(day))}))
    assert (found.code, f"{column.replace('_', ' ')} {day}" in found.message) == ("placeholder-date", True)


@pytest.mark.parametrize("how", ["yearly dates", "closed", "opened"])
def test_a_fund_without_deaths_for_a_good_reason(tmp_path, how):
    chance = np.random.default_rng(3)
    died = pd.Timestamp("2010-01-01") + pd.to_timedelta(chance.exponential(9000, 4000).astype(int), "D")
    born = pd.Timestamp("1935-01-01") + pd.to_timedelta(chance.integers(4000, size=4000), "D")
    rows = pd.DataFrame(
        {"date_of_birth": born, "date_of_entry": "2010-01-01", "date_of_exit": died, "exit_reason": "death"}
    )
    if how == "yearly dates":
        rows["date_of_exit"] = pd.to_datetime(died.year.astype(str) + "-07-01")
    if how == "closed":
        rows.loc[(died > "2018-02-01") & (rows.index > 9), ["date_of_exit", "exit_reason"]] = (
            pd.Timestamp("2018-02-01"),
            "transfer",
        )
    if how == "opened":
        rows = rows[died > "2014"].assign(
            date_of_entry=lambda rows: np.where(rows.index > 9, "2014-01-01", "2010-01-01")
        )
    (tmp_path / "m.csv").write_text(rows[rows.date_of_exit < "2100"].to_csv(index=False))
    spec = InputSpec(path="m.csv", observed_from="2010-01-01", observed_to="2021-12-31")
    result = read_file(Source(MEMBERS, spec, tmp_path / "m.csv", "m.csv"), tmp_path / "out")
    assert {each.code for each in result.findings} <= {"window-beyond-data"}

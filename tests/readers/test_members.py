import tomllib
from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import durrer
from durrer.demography.errors import InputError
from durrer.examples.open_groups import DISABILITY, WITHDRAWAL, members, true_qx
from support.reading import read, workbook
from support.runs import tables_of

HEADER = "date_of_birth,date_of_entry,date_of_exit,exit_reason,weight"
SMALL = [
    "1960-02-29,2010-05-01,,,1000",  # Still in at the end.
    "1960-07-01,2020-03-01,2020-08-31,withdrawal,500",  # In and out within one year.
    "1960-12-31,2019-01-01,2020-12-31,death,2000",  # Dies on a birthday, the last day observed.
    "1961-01-01,2020-06-01,2021-02-01,death,100",  # Dies after it.
    "1950-01-01,2001-01-01,2018-12-31,death,100",  # Dies before the first.
]
WINDOW = {"observed_from": date(2019, 1, 1), "observed_to": date(2020, 12, 31)}
LIVES = WINDOW | {"ignore": "weight"}


def run(folder, rows, spec=LIVES, **recipe):
    (Path(folder) / "members.csv").write_text("\n".join([HEADER, *rows]) + "\n")
    return tables_of({"inputs": {"members": {"path": "members.csv", **spec}}, "decrement": "death", **recipe}, folder)


def run_frame(folder, frame, spec, **recipe):
    frame.to_csv(folder / "members.csv", index=False)
    return tables_of(
        {**recipe, "inputs": {"members": {"path": "members.csv", **spec}, **recipe.get("inputs", {})}}, folder
    )


def cells(tables, column):
    rows = tables["life_table"].query("sex == 'total'").set_index(["period_start", "age"])[column]
    return rows[rows > 0].to_dict()


@pytest.mark.parametrize(("spec", "weights"), [(LIVES, (1, 1, 1, 1)), (WINDOW, (1000, 500, 2000, 100))])
def test_a_small_file_gives_exactly_its_exposure(tmp_path, spec, weights):
    a, b, c, d = weights
    tables = run(tmp_path, SMALL, spec, periods="annual")
    assert cells(tables, "exposure") == pytest.approx(
        {
            (2019, 58): (59 * a + 364 * c) / 365,  # The first turns 59 on 1 March,
            (2019, 59): (306 * a + 1 * c) / 365,
            (2020, 59): (59 * a + 122 * b + 365 * c + 214 * d) / 366,  # and 60 on 29 February.
            (2020, 60): (307 * a + 62 * b + 1 * c) / 366,
        },
        rel=1e-11,
    )
    assert cells(tables, "deaths") == {(2020, 60): c}


def test_against_counting_day_by_day(tmp_path):
    """Across the year 1900, which has no 29 February, with many dates at the edges of months."""
    random = np.random.default_rng(1)
    edges = [(1, 1), (2, 28), (3, 1), (12, 31), (7, 15)]
    exposure, deaths, rows = Counter(), Counter(), []
    for _ in range(150):
        days = [
            date(random.integers(*years), *edges[random.integers(5)]) for years in ((1850, 1857), *[(1895, 1906)] * 2)
        ]
        born = date(1852, 2, 29) if random.random() < 0.2 else days[0]
        entry, leaves = sorted(days[1:])
        rows.append(f"{born},{entry},{leaves},death,1")
        for day in (entry + timedelta(step) for step in range((leaves - entry).days + 1)):
            if date(1896, 2, 29) <= day <= date(1904, 10, 5):
                cell = (day.year, day.year - born.year - ((day.month, day.day) < (born.month, born.day)))
                exposure[cell] += 1 / (366 if day.year in (1896, 1904) else 365)
                deaths[cell] += day == leaves
    window = {"observed_from": date(1896, 2, 29), "observed_to": date(1904, 10, 5)}
    tables = run(tmp_path, rows, window, periods="annual")
    assert cells(tables, "exposure") == pytest.approx(dict(exposure), rel=1e-9)
    assert cells(tables, "deaths") == +deaths


def days(first, last):
    edges = [date(year, *day) for year in range(first, last + 1) for day in ((1, 1), (3, 1), (12, 31))]
    return st.sampled_from([*edges, *(day - timedelta(1) for day in edges)]) | st.dates(edges[0], edges[-1])


@pytest.mark.slow
@settings(max_examples=15)
@given(
    st.lists(
        st.tuples(days(1959, 1961), days(2018, 2021), st.none() | days(2018, 2022), st.integers(1, 999)), max_size=8
    ),
    days(2020, 2021),
)
def test_any_spells_and_any_end_of_observation_give_the_days_counted_one_by_one(tmp_path_factory, spells, last):
    first, exposure, rows = date(2019, 2, 3), Counter(), []
    for born, entry, left, weight in [(date(1960, 2, 29), first, None, 1), *spells]:
        left = left and max(left, entry)
        rows.append(f"{born},{entry},{left or ''},{'death' * bool(left)},{weight}")
        for day in map(date.fromordinal, range(max(entry, first).toordinal(), min(left or last, last).toordinal() + 1)):
            age = day.year - born.year - ((day.month, day.day) < (born.month, born.day))
            exposure[day.year, age] += weight / (366 if day.year == 2020 else 365)
    window = {"observed_from": first, "observed_to": last}
    tables = run(tmp_path_factory.mktemp("spells"), rows, window, periods="annual", decrement=[])
    assert cells(tables, "exposure") == pytest.approx(dict(exposure), rel=1e-9)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("1960-01-01,2020-05-01,2020-04-30,death,1", "exit-before-entry"),
        ("2021-01-01,2020-05-01,,,1", "entry-before-birth"),
        ("1960-01-01,2020-05-01,,death,1", "exit-without-date"),
        ("1960-01-01,2020-05-01,2020-06-01,,1", "exit-without-reason"),
        ("1860-01-01,2020-05-01,,,1", "member-too-old"),
        ("1960-01-01,2020-05-01,,,-5", None),
        ("1960-01-01,2020-05-01,,,", None),
        ("1960-01-01,,,,1", None),
    ],
)
def test_a_fault_is_reported_with_its_line(tmp_path, row, code):
    with pytest.raises(InputError) as raised:
        run(tmp_path, [*SMALL, row], WINDOW)
    (fault,) = [finding for finding in raised.value.findings if finding.severity == "error"]
    assert (fault.file, fault.line, fault.code) == ("members.csv", 7, code or fault.code)


def test_a_fault_in_a_workbook_names_its_sheet(tmp_path):
    rows = [line.split(",") for line in (HEADER, *SMALL)]
    workbook(
        tmp_path / "fund.xlsx", {"Men": rows, "Women": [*rows, ["1960-01-01", "2020-05-01", "2020-04-30", "death", 1]]}
    )
    with pytest.raises(InputError) as raised:
        tables_of({"inputs": {"members": {"path": "fund.xlsx", **WINDOW}}}, tmp_path)
    (fault,) = [finding for finding in raised.value.findings if finding.severity == "error"]
    assert fault.line == 7 and fault.message.startswith('In sheet "Women"')


@pytest.mark.slow
@pytest.mark.parametrize("stratum", ["place", "born", "days", "length", "before", "sign", "gone"])
def test_a_stratum_may_have_any_name(tmp_path, stratum):
    frame = pd.DataFrame([line.split(",") for line in SMALL[1:3]], columns=HEADER.split(","))
    tables = run_frame(tmp_path, frame.assign(**{stratum: ["O'Neill", "2"]}), LIVES, by=[stratum])
    exposure = tables["life_table"].groupby(stratum).exposure.sum().to_dict()
    assert exposure == pytest.approx({"O'Neill": 184 / 366, "2": 2})


@pytest.mark.slow
@pytest.mark.parametrize("weight", [0.000001, 1234.56, 12e9, 1e11])
def test_weights_of_any_size_scale_the_counts(tmp_path, weight):
    rows = [f"{line.rpartition(',')[0]},{weight:.6f}" for line in SMALL]
    lives, amounts = run(tmp_path, rows, periods="annual"), run(tmp_path, rows, WINDOW, periods="annual")
    for column in ("exposure", "deaths"):
        expected = {cell: count * weight for cell, count in cells(lives, column).items()}
        assert cells(amounts, column) == pytest.approx(expected, rel=1e-12)


def test_the_models_faults_are_listed_by_line_across_chunks(tmp_path, monkeypatch):
    monkeypatch.setattr("durrer.readers.persons.member_checks._ROWS_AT_ONCE", 7)
    weights = [f"1960-01-01,2010-01-01,,,{weight}" for weight in ("2e11", "", "-1") * 8]
    dates = ["1960-01-01,2010-01-01,2009-01-01,death,1", "1960-01-01,1959-01-01,,,1"]
    errors = read(tmp_path, "\n".join([HEADER, *weights, *dates]), "members").errors
    assert [(error.code, error.line) for error in errors] == [
        ("entry-before-birth", 27),
        ("exit-before-entry", 26),
        *(("bad-weight", line) for line in (*range(2, 22), None)),
    ]
    assert errors[-1].message.endswith("24 in all.")


def test_a_member_without_a_sex_is_left_out_aloud(tmp_path):
    frame = members(300).reset_index(drop=True)
    whole = run_frame(tmp_path, frame.drop(index=5), DECADE)
    frame.loc[5, "sex"] = ""
    tables = run_frame(tmp_path, frame, DECADE)
    assert tables["findings"].query("code == 'unknown-sex'").line.tolist() == [7]
    assert cells(tables, "exposure") == cells(whole, "exposure")


def test_a_long_file_may_mark_those_still_in_by_a_far_date(tmp_path):
    frame = members(2000)
    marked = frame.assign(date_of_exit=frame.date_of_exit.dt.strftime("%Y-%m-%d").fillna("9999-12-31"))
    assert cells(run_frame(tmp_path, marked, DECADE), "exposure") == cells(
        run_frame(tmp_path, frame, DECADE), "exposure"
    )


def spells(*rows, columns=("id", "date_of_entry", "date_of_exit", "exit_reason")):
    return pd.DataFrame(rows, columns=columns).assign(date_of_birth="1960-01-01")


def only_fault(folder, frame, spec=WINDOW):
    with pytest.raises(InputError) as raised:
        run_frame(folder, frame, spec)
    (fault,) = [finding for finding in raised.value.findings if finding.severity == "error"]
    return fault


@pytest.mark.slow
def test_a_member_may_come_back_but_not_be_in_twice(tmp_path):
    back = [["a", "2010-01-01", "2019-06-30", "withdrawal"], ["a", "2019-06-30", "", ""], ["", "2010-01-01", "", ""]]
    assert "repeated-person" not in set(run_frame(tmp_path, spells(*back, back[2]), WINDOW)["findings"].code)
    twice = spells(*back, ["a", "2020-01-01", "2020-05-05", "death"])
    fault = only_fault(tmp_path, twice)
    assert (fault.code, fault.line) == ("repeated-person", 5) and "by line 3" in fault.message
    assert "repeated-person" in set(run_frame(tmp_path, twice.assign(weight=7), WINDOW)["findings"].code)
    assert cells(run_frame(tmp_path, twice, WINDOW | {"ignore": "id"}), "deaths") == {(2019, 59): 1, (2019, 60): 1}


def test_stacked_extracts_without_ids_are_questioned(tmp_path):
    frame = pd.concat(members(50).assign(year=year) for year in (2023, 2024))
    assert "repeated-person" in set(run_frame(tmp_path, frame, DECADE)["findings"].code)


def test_the_dead_cannot_stay_in(tmp_path):
    columns = ("date_of_entry", "date_of_exit", "exit_reason", "date_of_death")
    sound = [["2010-01-01", "2019-06-30", "withdrawal", "2020-02-02"], ["2010-01-01", "", "", "9999-12-31"]]
    fault = only_fault(tmp_path, spells(*sound, ["2010-01-01", "", "", "2020-02-02"], columns=columns))
    assert (fault.code, fault.line) == ("death-without-exit", 4)
    fault = only_fault(tmp_path, spells(["a", "2010-01-01", "2019-06-30", "death"], ["b", "2010-01-01", "", "Death"]))
    assert (fault.code, fault.line) == ("exit-without-date", 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "code"),
    [
        (["b", "2010-01-01", "2020-03-31", "death", "2020-03-04"], "exit-after-death"),
        (["b", "2010-01-01", "2020-03-04", "withdrawal", "2020-03-04"], "death-as-other-exit"),
        (["a", "2020-01-01", "2020-03-04", "death", ""], "entry-after-death"),
        (["b", "2010-01-01", "", "", "2021-01-01"], None),
        (["-", "2010-01-01", "", "", ""], None),
    ],
)
def test_deaths_that_may_be_miscounted_are_named(tmp_path, row, code):
    columns = ("id", "date_of_entry", "date_of_exit", "exit_reason", "date_of_death")
    sound = [["a", "2010-01-01", "2019-06-30", "death", "2019-06-30"], ["-", "2010-01-01", "", "", ""]]
    findings = run_frame(tmp_path, spells(*sound, row, columns=columns), WINDOW, decrement="death")["findings"]
    found = findings.query("stage == 'ingest' and severity == 'warning'")
    assert list(zip(found.code, found.line, strict=True)) == ([(code, 4)] if code else [])


def test_two_pensions_of_one_member_do_not_hide_an_entry_after_death(tmp_path):
    two_pensions = [["a", "2010-01-01", "2019-06-30", "death"], ["a", "2015-01-01", "2019-06-30", "death"]]

    def warnings(*rows):
        findings = run_frame(tmp_path, spells(*rows).assign(weight=7), WINDOW)["findings"]
        found = findings.query("stage == 'ingest' and severity == 'warning'")
        return {finding.code: (finding.line, finding.message) for finding in found.itertuples()}

    assert set(warnings(*two_pensions)) == {"repeated-person"}
    line, message = warnings(*two_pensions, ["a", "2020-01-01", "", ""])["entry-after-death"]
    assert line == 4 and "by line 2" in message and message.endswith("Such rows: 1.")


@pytest.mark.slow
def test_files_that_are_added_up_should_not_share_members(tmp_path):
    frame = members(3000).assign(id=range(3000))
    frame[:2500].to_csv(tmp_path / "a.csv", index=False)
    frame[2500:].to_csv(tmp_path / "b.csv", index=False)
    frame[2400:].to_parquet(tmp_path / "c.parquet")

    def is_warned(*files):
        inputs = [{"path": path, "overlap": "add", **DECADE, **window} for path, window in files]
        return "repeated-person" in set(tables_of({"inputs": {"members": inputs}}, tmp_path)["findings"].code)

    assert not is_warned(("a.csv", {}), ("b.csv", {}))
    assert is_warned(("a.csv", {}), ("c.parquet", {}))
    assert not is_warned(
        ("a.csv", {"observed_to": date(2019, 12, 31)}), ("c.parquet", {"observed_from": date(2020, 1, 1)})
    )


@pytest.mark.slow
def test_several_files_need_their_window_stated(tmp_path):
    frame = members(300)
    frame[frame.date_of_exit.isna()].to_csv(tmp_path / "in.csv", index=False)
    frame[frame.date_of_exit.notna()].to_csv(tmp_path / "left.csv", index=False)
    spec = {"path": "[il]*.csv", "overlap": "add"}
    with pytest.raises(InputError, match="Set observed_from and observed_to"):
        tables_of({"inputs": {"members": spec}}, tmp_path)
    both = tables_of({"inputs": {"members": spec | DECADE}}, tmp_path)
    assert cells(both, "exposure") == pytest.approx(cells(run_frame(tmp_path, frame, DECADE), "exposure"))


def test_an_exit_that_pensioners_do_not_have_is_not_closed_by_a_law_of_mortality(tmp_path):
    rows = ["1930-01-01,1990-01-01,2020-06-30,death,1", "1932-01-01,1990-01-01,,,1", "1990-01-01,2010-01-01,,,1"]
    rows += ["1990-01-01,2010-01-01,2019-12-31,2,1"]
    tables = run(tmp_path, rows, decrement=2)
    assert tables["life_table"].set_index("age").qx[29] == pytest.approx(1 - np.exp(-1 / 2))
    assert tables["life_table"].ex.isna().all() and not tables["indicators"].suppressed.any()


def test_a_status_in_place_of_a_reason_means_still_in(tmp_path):
    marked = run(tmp_path, [SMALL[0].replace(",,,", ",,active,"), *SMALL[1:]])
    assert cells(marked, "exposure") == cells(run(tmp_path, SMALL), "exposure")


def test_a_table_starts_with_the_youngest_of_its_own_years(tmp_path):
    rows = run(tmp_path, SMALL, periods=["2020"])["life_table"]
    assert rows.age.tolist() == [59, 60, 61]


def test_survivors_start_at_each_tables_own_first_age(tmp_path):
    spells = [["male", "1970-01-01", "2020-03-01", "death"], ["male", "1970-01-01", "", ""]]
    spells += [["female", "1972-01-01", "2020-03-01", "death"], ["female", "1970-01-01", "", ""]]
    frame = pd.DataFrame(spells, columns=["sex", "date_of_birth", "date_of_exit", "exit_reason"])
    rows = run_frame(tmp_path, frame.assign(date_of_entry="2010-01-01"), WINDOW)["life_table"].query("sex == 'male'")
    assert rows.qx.isna().tolist() == [True, True, False, False, True]
    assert_allclose(rows.lx, [np.nan] * 2 + [100_000] * 2 + [100_000 * np.exp(-1 / (1 + 61 / 366))])


def test_years_without_members_are_empty_and_not_missing(tmp_path):
    tables = run(tmp_path, SMALL[1:3], LIVES | {"observed_from": date(2018, 1, 1)})
    assert tables["indicators"][["period_start", "period_end", "deaths"]].to_numpy().tolist() == [[2018, 2020, 1]]


def test_exit_dates_under_an_unknown_heading_are_missed_aloud(tmp_path):
    frame = members(200).rename(columns={"date_of_exit": "until"})
    with pytest.raises(InputError, match=r"reasons of exit .* but no dates"):
        run_frame(tmp_path, frame, WINDOW)
    assert "no-exits" in set(run_frame(tmp_path, frame.drop(columns="exit_reason"), WINDOW)["findings"].code)


def test_a_window_that_is_assumed_is_named(tmp_path):
    (message,) = run(tmp_path, SMALL, {})["findings"].query("code == 'window-assumed'").message
    assert "from 2018-01-01 to 2021-12-31" in message


def test_a_window_in_which_nobody_is_a_member(tmp_path):
    with pytest.raises(InputError, match="Nobody is a member"):
        run(tmp_path, SMALL, {"observed_from": date(1990, 1, 1), "observed_to": date(1991, 1, 1)})


DECADE = {"observed_from": date(2015, 1, 1), "observed_to": date(2024, 12, 31)}


@pytest.fixture(scope="module")
def fund(tmp_path_factory):
    folder, ages = tmp_path_factory.mktemp("fund"), np.arange(20, 70)
    pd.DataFrame({"age": ages, "qx": true_qx(ages)}).to_csv(folder / "standard.csv", index=False)
    frame = members(40_000)

    def by(**spec):
        tables = run_frame(folder, frame, DECADE | spec, decrement="death", inputs={"standard": "standard.csv"})
        return {view: rows.query("sex == 'total'") for view, rows in tables.items()}

    return frame, by(ignore="pension"), by(columns={"weight": "pension"})


@pytest.mark.slow
def test_each_reason_has_its_independent_probability(fund):
    """Within three standard errors of the truth."""
    rows = fund[1]["cause_table"].query("age < 65").merge(fund[1]["life_table"][["age", "exposure"]], on="age")
    forces = {"withdrawal": WITHDRAWAL, "disability": DISABILITY, "death": -np.log1p(-true_qx(np.arange(20, 65)))}
    for reason, force in forces.items():
        own = rows[rows.cause == reason]
        found, expected = (own.exposure * -np.log1p(-own.qx_alone)).sum(), (own.exposure * force).sum()
        assert abs(found - expected) < 3 * np.sqrt(expected)


def test_active_members_have_their_last_q_and_no_life_expectancy(fund):
    rows = fund[1]["life_table"].set_index("age")
    assert rows.qx[64] == pytest.approx(1 - np.exp(-rows.deaths[64] / rows.exposure[64]))
    assert rows.ex.isna().all() and rows.lx.notna().all()


def test_the_true_table_as_standard_gives_a_ratio_of_1(fund):
    (lives,) = fund[1]["indicators"].itertuples()
    assert lives.smr_lower < 1 < lives.smr_upper
    assert lives.expected_deaths == pytest.approx(fund[1]["life_table"].expected_deaths.sum())


def test_limits_by_amounts_are_as_wide_as_the_weights_make_them(fund):
    frame, _, tables = fund
    pensions = frame.query("exit_reason == 'death'").pension.astype(float)
    (amounts,) = tables["indicators"].itertuples()
    assert amounts.deaths == pensions.sum()
    error = np.sqrt((pensions**2).sum()) / amounts.expected_deaths
    assert_allclose(amounts.smr_upper - amounts.smr_lower, 2 * 1.96 * error, rtol=0.02)


def test_the_example_finds_its_standard_too_heavy():
    """Its standard is 1.25 times the truth."""
    folder = Path(durrer.__file__).parent / "examples/pension-fund"
    (total,) = tables_of(tomllib.loads((folder / "recipe.toml").read_text()), folder)["indicators"].tail(1).itertuples()
    assert total.smr_lower < 1 / 1.25 < total.smr_upper


@pytest.mark.parametrize("reason", ["died", "age"])
def test_a_reason_of_exit_that_could_name_a_column_is_no_header(tmp_path, reason):
    rows = [f"19{50 + at}-03-04,2010-01-01,2020-05-06,{reason}" for at in range(3)] + ["1960-01-01,2010-01-01,,"]
    (tmp_path / "m.csv").write_text("\n".join([HEADER.removesuffix(",weight"), *rows]))
    tables = tables_of({"inputs": {"members": {"path": "m.csv", **WINDOW}}}, tmp_path)
    assert sum(cells(tables, "deaths").values()) == 3

"""Corrections of counts and registers, and the faults of rows about persons."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from durrer.demography.errors import InputError
from durrer.examples.simulator import simulate
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages.direct import reconciled_counts
from durrer.stages.ingest.rejects import write_rejects
from durrer.stages.preview.check import check_recipe
from durrer.stages.run import open_run
from support.reading import read

pytestmark = pytest.mark.slow

PEOPLE = pd.DataFrame(
    [(region, "2019-07-01", "99+" if age == 99 else age, 900) for region in "AB" for age in range(100)],
    columns=["region", "date", "age", "population"],
)
COUNTS = pd.DataFrame(
    [(region, 2019, "99+" if age == 99 else age, 1 + age // 2) for region in "AB" for age in range(100)],
    columns=["region", "year", "age", "deaths"],
)


def register(size=2400):
    chance = np.random.default_rng(1)
    died = pd.Timestamp("2019-01-01") + pd.to_timedelta(chance.integers(365, size=size), "D")
    born = died - pd.to_timedelta((102 * 365 * chance.power(3, size)).astype(int), "D")
    regions = chance.choice(["A", "B"], size)
    return pd.DataFrame({"id": range(size), "date_of_birth": born, "date_of_death": died, "region": regions})


REGISTER = register()
MARCH = REGISTER[REGISTER.date_of_death.dt.month == 3]


def recipe_of(folder, first, later=(), spec=None, **recipe):
    PEOPLE.to_csv(folder / "people.csv", index=False)
    deaths = []
    for at, (overlap, rows, *own) in enumerate([("error", first), *later]):
        rows.to_csv(folder / f"deaths{at}.csv", index=False)
        deaths.append({"path": f"deaths{at}.csv", "overlap": overlap, **(spec or {}), **dict(*own)})
    return recipe_from({"inputs": {"population": "people.csv", "deaths": deaths}, **recipe})


def stored(folder, first, *later, warehouse=None, role="deaths", **recipe):
    """The deaths that a release would store, and the warnings by their code."""
    with open_run(recipe_of(folder, first, later, **recipe), folder, warehouse) as run:
        counts = reconciled_counts(run)
        warnings = {each.code: each for each in counts.findings if each.severity == "warning"}
        return pd.read_parquet(counts.folder / f"{role}.parquet"), warnings


def fault(folder, *files, **recipe):
    with pytest.raises(InputError) as raised:
        stored(folder, *files, **recipe)
    return next(each for each in raised.value.findings if each.severity == "error")


def late(ages, deaths=25):
    return pd.DataFrame({"region": "A", "year": 2019, "age": ages, "deaths": deaths})


@pytest.mark.parametrize("overlap", ["add", "replace"])
@pytest.mark.parametrize("ages", [[0, 70, 80], [70, 99]])
def test_bare_ages_of_a_correction_are_the_earlier_single_ages(tmp_path, overlap, ages):
    expected, _ = stored(tmp_path, COUNTS)
    hit = (expected.region == "A") & expected.age.isin(ages)
    expected.loc[hit, "deaths"] = 25 + expected.deaths * (overlap == "add")
    deaths, warnings = stored(tmp_path, COUNTS, (overlap, late(ages)))
    pd.testing.assert_frame_equal(deaths, expected)
    assert not warnings


@pytest.mark.parametrize(("overlap", "age", "expected"), [("add", 72, 34), ("add", 70, 34), ("replace", 70, 25)])
def test_a_bare_age_takes_the_earlier_class(tmp_path, overlap, age, expected):
    classes = pd.concat([late(range(0, 100, 5), 9), late(range(0, 100, 5), 9).assign(region="B")])
    deaths, _ = stored(tmp_path, classes, (overlap, late([age])))
    assert deaths.query("deaths != 9")[["age", "age_width", "deaths"]].values.tolist() == [[70, 5, expected]]


@pytest.mark.parametrize(("overlap", "factor"), [("add", 3), ("replace", 2)])
def test_a_wider_class_is_spread_by_the_earlier_counts(tmp_path, overlap, factor):
    deaths, warnings = stored(tmp_path, COUNTS, (overlap, late(["70-73"], 2 * 146)))
    assert len(deaths) == 200
    assert deaths.deaths[70:74].tolist() == pytest.approx([factor * count for count in (36, 36, 37, 37)])
    assert warnings["class-spread"].line == 2


def test_a_whole_table_of_bare_classes_is_not_taken_for_single_ages(tmp_path):
    deaths, warnings = stored(tmp_path, COUNTS, ("replace", late(range(0, 100, 5), 100)))
    assert (len(deaths), deaths.deaths[:100].sum()) == (200, pytest.approx(2000))
    assert "class-spread" in warnings


def test_records_are_replaced_by_their_id(tmp_path):
    fix = MARCH[:3].assign(date_of_death=pd.Timestamp("2019-12-30"), region="B")
    expected, _ = stored(tmp_path, pd.concat([REGISTER.drop(fix.index), fix]))
    deaths, warnings = stored(tmp_path, REGISTER, ("replace", fix))
    pd.testing.assert_frame_equal(deaths, expected)
    assert not warnings


def test_a_month_delivered_again_replaces_the_month(tmp_path):
    deaths, warnings = stored(tmp_path, REGISTER, ("replace", MARCH[5:]))
    assert deaths.deaths.sum() == 2395
    assert "so 5 earlier deaths" in warnings["month-shrinks"].message
    assert stored(tmp_path, REGISTER, ("replace", MARCH))[1] == {}


def test_many_persons_are_not_dropped_on_an_inference_and_both_remedies_work(tmp_path):
    again = MARCH[20:]
    found = fault(tmp_path, REGISTER, ("replace", again))
    assert (found.code, "lacks the ids of 20 earlier deaths" in found.message) == ("month-shrinks", True)
    assert stored(tmp_path, REGISTER, ("replace", again, {"ignore": ["id"]}))[0].deaths.sum() == 2380
    assert stored(tmp_path, REGISTER, ("remove", again), ("add", again))[0].deaths.sum() == 2400


def test_a_record_that_went_with_its_month_is_not_cancelled_in_silence(tmp_path):
    files = REGISTER, ("replace", MARCH.drop(columns="id")), ("remove", MARCH[:2])
    assert fault(tmp_path, *files).code == "unknown-person"


ABROAD = {"drop": {"region": "Abroad"}}


@pytest.mark.parametrize("regions", [["A", "Abroad", "Abroad"], ["Abroad"] * 3])
def test_a_corrected_row_that_is_filtered_out_takes_its_record_with_it(tmp_path, regions):
    fix = MARCH[:3].assign(region=regions)
    first = pd.concat([REGISTER, MARCH[:1].assign(id=9999, region="Abroad")])
    expected, _ = stored(tmp_path, pd.concat([REGISTER.drop(fix.index), fix]), spec=ABROAD)
    deaths, warnings = stored(tmp_path, first, ("replace", fix), spec=ABROAD)
    pd.testing.assert_frame_equal(deaths, expected)
    assert not warnings


def test_a_filter_of_the_correction_alone_only_chooses_among_its_rows(tmp_path):
    fix = MARCH[:3].assign(region=["A", "Abroad", "Abroad"])
    deaths, warnings = stored(tmp_path, REGISTER, ("replace", fix, ABROAD))
    assert (deaths.deaths.sum(), list(warnings)) == (2400, ["partly-replaced"])


def test_the_ids_of_a_filtered_office_do_not_compete(tmp_path):
    rows = pd.concat([REGISTER, register(3000)[:2400].assign(region="Abroad")])
    fix = rows.loc[[5, 6]].assign(date_of_death=pd.Timestamp("2019-12-30"))[1:]
    assert stored(tmp_path, rows, ("replace", fix), spec=ABROAD)[0].deaths.sum() == 2400
    assert stored(tmp_path, rows, ("remove", fix[:1][["id"]], {"drop": {}}), spec=ABROAD)[0].deaths.sum() == 2399


def with_faults(rows):
    rows = rows.astype(str)
    rows.loc[3, "date_of_death"], rows.loc[7, "date_of_birth"] = "2019-02-30", "2021-01-01"
    return rows


@pytest.mark.parametrize("spec", [{"tolerate": 0.001}, {}])
@pytest.mark.parametrize("ids", [REGISTER.id, REGISTER.id % 1200], ids=["unique", "restarting"])
def test_rejected_rows_come_back_mended(tmp_path, spec, ids):
    rows = REGISTER.assign(id=ids)
    deaths, warnings = stored(tmp_path, with_faults(rows), ("replace", rows.loc[[3, 7]]), spec=spec)
    pd.testing.assert_frame_equal(deaths, stored(tmp_path, rows)[0])
    assert not warnings


def test_rejected_rows_are_cancelled_and_the_others_still_stop_the_run(tmp_path):
    rows = with_faults(REGISTER)
    deaths, warnings = stored(tmp_path, rows, ("remove", rows.loc[[3, 7], ["id"]]))
    assert (deaths.deaths.sum(), warnings) == (2398, {})
    one = ("remove", rows.loc[[3], ["id"]])
    assert fault(tmp_path, rows, one, warehouse=tmp_path / "w").line == 9
    assert not any(b"2021-01-01" in path.read_bytes() for path in (tmp_path / "w").rglob("*") if path.is_file())
    assert write_rejects(recipe_of(tmp_path, rows, [one]), tmp_path, tmp_path / "rejects.csv") == 1


def test_check_says_what_a_file_cancels(tmp_path):
    result = check_recipe(recipe_of(tmp_path, REGISTER, [("remove", MARCH[:3][["id"]])]), tmp_path)
    assert "Cancels 3 records of earlier files, by their id." in result.files[-1].notes


@pytest.mark.parametrize("columns", [["date_of_birth"], ["age"]])
def test_files_without_ids_are_compared(tmp_path, columns):
    rows = REGISTER.assign(age=(REGISTER.date_of_death - REGISTER.date_of_birth).dt.days // 366)
    rows = rows[[*columns, "date_of_death", "region"]].sort_values("date_of_death")
    assert list(stored(tmp_path, rows, ("add", rows))[1]) == ["alike-rows"]
    assert "deaths0.csv" in stored(tmp_path, rows[:1300], ("add", rows[1240:]))[1]["alike-rows"].message
    assert not stored(tmp_path, rows[::2], ("add", rows[1::2]))[1]


@pytest.mark.parametrize("columns", [list(REGISTER), list(REGISTER)[1:]], ids=["ids", "none"])
def test_one_file_may_fill_the_gap_of_another(tmp_path, columns):
    rows, lost = REGISTER[columns], REGISTER.date_of_death.between("2019-03-08", "2019-03-21")
    assert not stored(tmp_path, rows[~lost], ("add", rows[lost]))[1]
    assert (
        "from 8 March 2019" in stored(tmp_path, rows[~lost][::2], ("add", rows[~lost][1::2]))[1]["absent-days"].message
    )


def test_without_a_date_of_birth_only_unique_ids_make_repeats(tmp_path):
    age = (REGISTER.date_of_death - REGISTER.date_of_birth).dt.days // 366
    rows = REGISTER.drop(columns="date_of_birth").assign(age=age)
    other_office = pd.concat([rows[:3], rows[1203:].assign(id=range(3, 1200))])
    assert stored(tmp_path, rows[:1200], ("add", other_office))[0].deaths.sum() == 2400
    assert stored(tmp_path, rows, ("add", rows[:40]))[0].deaths.sum() == 2400


def test_a_correction_that_is_added_is_questioned(tmp_path):
    fix = MARCH[:3].assign(date_of_death=pd.Timestamp("2019-12-30"))
    deaths, warnings = stored(tmp_path, REGISTER, ("add", fix))
    assert deaths.deaths.sum() == 2403
    assert warnings["repeated-person"].message.startswith("3 rows have the id and the date of birth")


def test_many_bare_ages_that_may_be_single_are_not_guessed(tmp_path):
    files = COUNTS, ("replace", late(range(50, 90, 5), 30))
    assert fault(tmp_path, *files).code == "ambiguous-age"
    deaths, _ = stored(tmp_path, *files, spec={"bare_ages": "single"})
    assert deaths.deaths[50:56].tolist() == [30, 26, 27, 27, 28, 30]


@pytest.mark.parametrize("ids", [None, REGISTER.id % 1200], ids=["none", "restarting"])
def test_a_month_may_not_lose_most_of_its_deaths(tmp_path, ids):
    rows = REGISTER.drop(columns="id") if ids is None else REGISTER.assign(id=ids)
    assert fault(tmp_path, rows, ("replace", rows.loc[MARCH.index[:3]])).code == "month-shrinks"


def test_repeats_count_once_but_restarting_ids_are_no_repeats(tmp_path):
    rows = REGISTER.assign(id=REGISTER.id % 1200)
    for files in ([pd.concat([rows, rows[:40]])], [rows[:1300], ("add", rows[1260:])], [rows, ("add", rows[:40])]):
        deaths, warnings = stored(tmp_path, *files)
        assert deaths.deaths.sum() == 2400
        assert warnings["repeated-person"].message.startswith("40 rows")


@pytest.mark.parametrize("columns", [["id"], list(REGISTER)])
def test_records_are_removed(tmp_path, columns):
    deaths, warnings = stored(tmp_path, REGISTER, ("remove", MARCH[:3][columns]))
    pd.testing.assert_frame_equal(deaths, stored(tmp_path, REGISTER.drop(MARCH.index[:3]))[0])
    assert not warnings


def test_an_id_that_restarts_needs_its_dates_to_be_removed(tmp_path):
    rows = REGISTER.assign(id=REGISTER.id % 1200)
    assert fault(tmp_path, rows, ("remove", rows[:3][["id"]])).code == "ambiguous-person"
    assert stored(tmp_path, rows, ("remove", rows[:3]))[0].deaths.sum() == 2397
    assert fault(tmp_path, COUNTS, ("remove", rows[:3])).code == "unknown-person"


def test_the_cache_follows_the_correction_and_holds_no_person(tmp_path):
    for count in (3, 3, 5):
        deaths, _ = stored(tmp_path, REGISTER, ("remove", MARCH[:count]), warehouse=tmp_path / "w")
        assert deaths.deaths.sum() == 2400 - count
    fault(tmp_path, REGISTER.assign(date_of_birth="2021-02-03"), warehouse=tmp_path / "w")
    kept = [path for path in (tmp_path / "w").rglob("*") if path.is_file()]
    assert not any(b"2021-02-03" in path.read_bytes() for path in kept)
    assert not any("person" in pd.read_parquet(path) for path in kept if path.suffix == ".parquet")


@pytest.mark.parametrize("label", ["unknown", ""])
@pytest.mark.parametrize("role", ["deaths", "deaths_by_cause"])
def test_deaths_of_unknown_region_count_in_the_total(tmp_path, label, role):
    rows = REGISTER.assign(cause=np.where(REGISTER.id % 3, "C50", "I21"))
    recipe = {"totals": ["region"], "causes": {"cancer": "C00-C97"}, "role": role}
    expected, _ = stored(tmp_path, rows, **recipe)
    deaths, warnings = stored(tmp_path, rows.assign(region=rows.region.mask(rows.id % 25 == 0, label)), **recipe)
    total = "region == 'total'"
    pd.testing.assert_frame_equal(*(table.query(total).reset_index(drop=True) for table in (deaths, expected)))
    assert set(deaths.region) == {"A", "B", "total"}
    assert "96 of 2" in warnings["unknown-region"].message


def test_counts_of_unknown_region_count_unless_they_may_be_totals(tmp_path):
    deaths, _ = stored(tmp_path, pd.concat([COUNTS, late([70, 71]).assign(region="unknown")]), totals=["region"])
    assert deaths.query("region == 'total'").deaths.sum() == COUNTS.deaths.sum() + 50
    totals = COUNTS[:100].assign(region="unknown", deaths=2 * COUNTS.deaths)
    assert fault(tmp_path, pd.concat([COUNTS, totals]), totals=["region"]).code == "unknown-region"


def test_a_register_that_starts_late(tmp_path):
    rows = REGISTER[REGISTER.date_of_death >= "2019-01-29"]
    assert "start on 29 January 2019" in stored(tmp_path, rows)[1]["truncated-deaths"].message


def test_rows_alike_beyond_chance(tmp_path):
    assert not read(tmp_path, register(150_000).drop(columns="id").to_csv(index=False)).findings
    twice = pd.concat([REGISTER, MARCH[:30]]).drop(columns="id")
    assert read(tmp_path, twice.to_csv(index=False)).codes == ["alike-rows"]


def test_bad_rows_are_tolerated_up_to_a_share_and_written_out(tmp_path):
    rows = with_faults(REGISTER)
    deaths, warnings = stored(tmp_path, rows, spec={"tolerate": 0.001})
    assert deaths.deaths.sum() == 2398
    assert "2 of 2,400" in warnings["rejected-rows"].message
    assert fault(tmp_path, rows, spec={"tolerate": 0.0005}).code == "too-many-rejects"
    write_rejects(recipe_of(tmp_path, rows), tmp_path, tmp_path / "rejects.csv")
    rejects = pd.read_csv(tmp_path / "rejects.csv")[["line", "fault", "id"]]
    assert rejects.values.tolist() == [[5, "unreadable-date", 3], [9, "death-before-birth", 7]]


@pytest.mark.parametrize(
    ("stamp", "zone", "year"),
    [
        ("2020-01-01T00:30:00+01:00", None, 2020),
        ("2019-12-31T23:30:00Z", None, 2019),
        ("2019-12-31T23:30Z", "Europe/Zurich", 2020),
        ("2019-12-31 23:30:00", "Europe/Zurich", 2019),
    ],
)
def test_a_timestamp_counts_on_the_day_of_its_zone(tmp_path, stamp, zone, year):
    assert read(tmp_path, f"date_of_birth,date_of_death\n1950-03-04,{stamp}\n", time_zone=zone).rows("year") == [
        (year,)
    ]


@pytest.mark.parametrize(("own", "zone"), [("Europe/Zurich", None), ("+01:00", None), ("UTC", "Europe/Zurich")])
def test_a_parquet_timestamp_counts_on_the_day_of_its_zone(tmp_path, own, zone):
    died = pd.to_datetime(["2019-12-31T23:30Z"]).tz_convert(own)
    pd.DataFrame({"date_of_birth": ["1950-03-04"], "date_of_death": died}).to_parquet(tmp_path / "d.parquet")
    assert read(tmp_path, tmp_path / "d.parquet", time_zone=zone).rows("year") == [(2020,)]


def checked_members(folder, change, **spec):
    born = pd.Timestamp("1935-01-01") + pd.to_timedelta(np.random.default_rng(2).integers(7000, size=600), "D")
    rows = pd.DataFrame({"date_of_birth": born.astype(str), "date_of_entry": "2010-01-01"})
    rows.loc[:99, ["date_of_exit", "exit_reason"]] = "2016-05-05", "death"
    for (first, last, column), value in change.items():
        rows.loc[first:last, column] = value
    rows.to_csv(folder / "m.csv", index=False)
    members = {"path": "m.csv", "observed_from": "2015-01-01", "observed_to": "2017-12-31", **spec}
    result = check_recipe(recipe_from({"decrement": "death", "inputs": {"members": members}}), folder)
    return result.files[0].notes, {each.code: each for each in result.findings if each.severity != "info"}


def test_reasons_of_exit_are_listed_and_other_words_for_death_are_named(tmp_path):
    reasons = {(50, 59, "exit_reason"): "died", (60, 64, "exit_reason"): "Death in retirement"}
    notes, found = checked_members(tmp_path, reasons | {(65, 69, "exit_reason"): "transfer"})
    assert {'Exits by "death": 80, studied.', 'Exits by "transfer": 5, not studied.'} <= set(notes), found
    assert found["deaths-not-studied"].message.startswith('15 exits by "died", "Death in retirement"')


@pytest.mark.parametrize(("day", "last", "ages"), [("1900-01-01", 200, "age 117"), ("1940-01-01", 219, "age 77")])
def test_placeholder_dates_of_birth(tmp_path, day, last, ages):
    change = {(200, last, "date_of_birth"): day}
    assert ages in checked_members(tmp_path, change)[1]["placeholder-date"].message
    assert "placeholder-date" not in checked_members(tmp_path, change, drop={"date_of_birth": day})[1]


def test_members_with_faults_are_tolerated(tmp_path):
    change = {
        (0, 0, "date_of_exit"): "2005-01-01",
        (1, 1, "date_of_birth"): "x",
        (300, 300, "date_of_birth"): "1850-01-01",
    }
    notes, found = checked_members(tmp_path, change, tolerate=0.01)
    assert found["rejected-rows"].message.startswith("3 of 600")
    assert 'Exits by "death": 98, studied.' in notes


def with_ages(rows):
    born, died = rows.date_of_birth.dt, rows.date_of_death.dt
    age = died.year - born.year - (died.month * 100 + died.day < born.month * 100 + born.day)
    return rows.drop(columns="date_of_birth").assign(age=age)


@pytest.mark.parametrize(
    ("first", "again"),
    [
        (REGISTER.assign(id=REGISTER.id.map("{:06}".format)), REGISTER[:30]),
        (REGISTER, with_ages(REGISTER[:30])),
        (with_ages(REGISTER), REGISTER[:30]),
    ],
    ids=["zeros", "later ages", "earlier ages"],
)
def test_repeats_that_are_written_differently_count_once(tmp_path, first, again):
    deaths, warnings = stored(tmp_path, first, ("add", again))
    assert (deaths.deaths.sum(), list(warnings)) == (2400, ["repeated-person"])


@pytest.mark.parametrize("again", [REGISTER[:60], with_ages(REGISTER[:60])], ids=["births", "ages"])
def test_rows_alike_in_all_but_the_id_are_questioned(tmp_path, again):
    assert list(stored(tmp_path, REGISTER, ("add", again.assign(id=again.id.map("CH-{}".format))))[1]) == ["alike-rows"]
    assert not stored(tmp_path, REGISTER[60:], ("add", again))[1]


def test_days_that_a_month_delivered_again_has_lost(tmp_path):
    rows = register(12_000).drop(columns="id")
    again = rows[rows.date_of_death.between("2019-05-01", "2019-05-29")]
    assert "from 30 May 2019 to 31 May" in stored(tmp_path, rows, ("replace", again))[1]["absent-days"].message


def test_a_correction_with_only_new_ids_is_added(tmp_path):
    deaths, warnings = stored(tmp_path, REGISTER[24:], ("replace", REGISTER[:24]))
    pd.testing.assert_frame_equal(deaths, stored(tmp_path, REGISTER)[0])
    assert list(warnings) == ["unknown-person"]


def test_renumbered_persons_are_not_added_again(tmp_path):
    again = MARCH.assign(id=MARCH.id + 5000)
    assert stored(tmp_path, REGISTER, ("replace", again))[0].deaths.sum() == 2400
    assert fault(tmp_path, REGISTER, ("replace", again[:30])).code == "month-shrinks"
    assert stored(tmp_path, REGISTER.drop(MARCH.index[9:]), ("replace", again[:9]))[0].deaths.sum() == 2409 - len(MARCH)


@pytest.mark.parametrize("rows", [REGISTER[:300], REGISTER], ids=["some", "whole months"])
def test_a_rejected_correction_replaces_nothing_until_it_is_mended(tmp_path, rows):
    fix = ("replace", with_faults(rows), {"tolerate": 0.01})
    deaths, warnings = stored(tmp_path, REGISTER, fix)
    pd.testing.assert_frame_equal(deaths, stored(tmp_path, REGISTER)[0])
    assert list(warnings) == ["rejected-rows"]
    deaths, warnings = stored(tmp_path, REGISTER, fix, ("replace", REGISTER.loc[[3, 7]]))
    assert (deaths.deaths.sum(), warnings) == (2400, {})


def test_a_file_that_is_removed_and_added_may_hold_new_persons(tmp_path):
    deaths, warnings = stored(tmp_path, REGISTER[:2000], ("remove", REGISTER[1900:]), ("add", REGISTER[1900:]))
    assert (deaths.deaths.sum(), warnings) == (2400, {})
    too_early = ("remove", REGISTER[1998:2002]), ("add", REGISTER[2000:])
    assert "2 rows cancel nothing" in stored(tmp_path, REGISTER[:2000], *too_early)[1]["unknown-person"].message


@pytest.mark.parametrize("kind", ["csv", "parquet"])
@pytest.mark.parametrize(("stamp", "codes"), [("2019-12-31 23:30", ["idle-key"]), ("2019-12-31 23:30Z", [])])
def test_a_time_zone_without_effect_is_named(tmp_path, kind, stamp, codes):
    rows = pd.DataFrame({"date_of_birth": ["1950-03-04"], "date_of_death": pd.to_datetime([stamp])})
    getattr(rows, f"to_{kind}")(tmp_path / f"d.{kind}", index=False)
    assert read(tmp_path, tmp_path / f"d.{kind}", time_zone="Europe/Zurich").codes == codes


@pytest.mark.parametrize(
    ("day", "others", "is_questioned"),
    [
        ("1970-01-01", "2001", True),
        ("1970-01-01", "1968", True),
        ("1970-01-01", "1970", False),
        ("1995-01-01", "2001", False),
    ],
    ids=["alone", "among others", "founding", "intake"],
)
def test_placeholder_dates_of_entry(tmp_path, day, others, is_questioned):
    entries = pd.date_range(f"{others}-02-01", periods=500, freq="5D").astype(str)
    change = {(0, 499, "date_of_entry"): entries, (500, 599, "date_of_entry"): day}
    assert ("placeholder-date" in checked_members(tmp_path, change)[1]) == is_questioned
    assert "placeholder-date" not in checked_members(tmp_path, change, drop={"date_of_entry": day})[1]


def test_the_simulated_births_have_no_peak_but_a_placeholder_among_them_is_found(tmp_path):
    rows = simulate(600_000, range(1881, 1883), seed=1).death_records(since=date(1880, 1, 1))
    assert not read(tmp_path, rows.to_csv(index=False)).findings
    rows.loc[rows.index[::100], "date_of_birth"] = pd.Timestamp("1880-01-01")
    assert "placeholder-date" in read(tmp_path, rows.to_csv(index=False)).codes

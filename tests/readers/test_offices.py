"""The offices' files, unedited, against the totals that their publishers give."""

from datetime import date

import pytest

from support.reading import read

pytestmark = pytest.mark.slow


@pytest.fixture
def office(data, tmp_path):
    return lambda name, role, **spec: read(tmp_path, data / name, role, **spec)


def total(frame, figure, **labels):
    for name, label in labels.items():
        frame = frame[frame[name] == label]
    assert len(frame)
    return frame[figure].sum()


def test_hmd_input_and_results_agree(office):
    given = office("hmd-CHE/InputDB/CHEdeath.txt", "deaths").frame
    assert len(given) == 73_111 - 12_812
    by_year = given.groupby(["year", "sex"]).deaths.sum()
    for name in ("Deaths_1x1", "Deaths_5x1", "Deaths_lexis"):
        result = office(f"hmd-CHE/STATS/{name}.txt", "deaths")
        assert not result.findings
        # The results are printed to two decimals, for some twenty ages that HMD splits.
        assert (result.frame.groupby(["year", "sex"]).deaths.sum() - by_year).abs().max() < 0.11
    lexis = office("hmd-CHE/LexisDB/fCHE.txt", "deaths").frame
    assert total(lexis, "deaths", year=1876, age=0, sex="female", triangle="upper") == 1912
    assert lexis.year.max() == 2020


def test_hmd_births(office):
    for name, role in (
        ("InputDB/CHEbirth.txt", "births"),
        ("InputDB/CHEbirthbymonth.txt", "births_by_month"),
        ("STATS/Births.txt", "births"),
    ):
        assert total(office(f"hmd-CHE/{name}", role).frame, "births", year=2020) == 85_914
    assert total(office("hmd-HUN/LexisDB/fHUN.txt", "births").frame, "births", year=2009) == 46_877


def test_hmd_exposures_and_tables(office):
    exposure = office("hmd-CHE/STATS/Exposures_lexis.txt", "exposure").frame
    assert total(exposure, "exposure", year=1876, age=0, sex="female") == 35_215.21
    table = office("hmd-CHE/STATS/mltper_1x10.txt", "table")
    assert table.rows("sex", "year", "years", "age", "qx", "lx", "ex")[0] == (
        "male",
        1876,
        4,
        0,
        0.22564,
        100_000,
        39.14,
    )
    assert total(office("hmd-CHE/STATS/fltcoh_1x1.txt", "table").frame, "ex", year=1876, age=0) == 47.06
    assert total(office("hmd-CHE/STATS/E0per.txt", "table").frame, "ex", year=2020, sex="male", age=0) == 81
    hungary = office("hmd-HUN/tables_v5.csv", "table").frame
    assert (len(hungary), set(hungary[hungary.age_width.isna()].age)) == (13_320, {110})


def test_hungary(office):
    censuses = office("hmd-HUN/InputDB/HUNpop.txt", "population", where={"kind": "census"})
    assert sorted(set(censuses.frame.date)) == [*(date(year, 1, 1) for year in range(1960, 2000, 10)), date(2001, 2, 1)]
    deaths = office("hmd-HUN/InputDB/HUNdeath.txt", "deaths")
    assert total(deaths.frame, "deaths", year=2009, sex="male") == 66_324
    assert (1971, 99, None, "upper") in deaths.rows("year", "age", "age_width", "triangle")
    assert not censuses.findings + deaths.findings


def test_pc_axis_of_switzerland_equals_hmd(office):
    own = office("bfs/px-x-0102030000_101.px", "population").frame
    assert total(own, "population", date=date(2023, 1, 1)) == 8_815_385
    assert total(own, "population", date=date(2023, 1, 1), sex="male", age=65) == 48_502
    both = own[own.age < 80].merge(
        office("hmd-CHE/STATS/Population.txt", "population").frame, on=["date", "sex", "age"]
    )
    assert len(both) == 146 * 2 * 80
    assert (both.population_x == both.population_y).all()


@pytest.mark.parametrize("name", ["12613-0003.csv", "12613-0003_1956-2022.csv", "12613-0004.csv"])
def test_german_deaths(office, name):
    result = office(f"destatis-germany/{name}", "deaths")
    assert [total(result.frame, "deaths", year=2018, sex=sex) for sex in ("male", "female")] == [470_032, 484_842]
    assert "932,272 against 932,263" in result.findings[-1].message


@pytest.mark.parametrize(
    "name",
    ["germany/12411-0006.csv", "germany/12411-0006_1970-2021.csv", "causes/12411-0007.csv", "causes/12411-0008.csv"],
)
def test_german_population(office, name):
    frame = office(f"destatis-{name}", "population").frame
    assert total(frame, "population", date=date(2020, 1, 1), sex="male") == 41_037_613
    assert total(frame, "population", date=date(2020, 1, 1), sex="female", age=85) == 1_593_270


@pytest.mark.parametrize(("years", "marks"), [("1980-2019", set()), ("1991-2024", {"."})])
def test_german_causes(office, years, marks):
    frame = office(f"destatis-causes/23211-0004_{years}.csv", "deaths").frame
    assert total(frame, "deaths", year=2018, sex="male", cause="total") == 470_032
    assert total(frame, "deaths", year=2018, sex="female", cause="Neubildungen") == 109_596
    assert set(frame[frame.deaths.isna()].mark) == marks


def test_german_births_and_tables(office):
    births = office("destatis-germany/12612-0002.csv", "births").frame
    assert total(births, "births", year=1950, month=3) == 103_103
    assert births[births.births.isna()].month.min() == 5
    cell = {"year": 2016, "years": 3, "sex": "male", "age": 0}
    book = office("destatis-germany/tafel-16-18.xlsx", "table", sheet="Deutschland *lich").frame
    assert total(book, "ex", **cell) == pytest.approx(78.479618, abs=5e-7)
    assert total(office("destatis-germany/12621-0001.csv", "table").frame, "qx", **cell) == 0.00356226
    assert total(office("destatis-germany/12621-0002.csv", "table").frame, "ex", **cell) == 78.48


def test_sweden_agrees_with_eurostat(office):
    deaths = office("scb/BE0101D9_20210304-130831.csv", "deaths").frame
    assert [total(deaths, "deaths", year=2020, sex=sex) for sex in ("male", "female")] == [49_381, 48_743]
    result = office("scb/0000053A_20210304-131137.csv", "population")
    assert result.codes == ["reference-assumed"]
    assert total(result.frame, "population", date=date(2021, 1, 1), sex="male") == 5_222_847
    day = {"date": date(2020, 1, 1)}
    for name, region in (("pjan", "Sweden"), ("pjangroup", "SE")):
        eurostat = office(f"eurostat/estat_demo_{name}_filtered_en.csv", "population").frame
        assert (
            total(eurostat, "population", region=region, **day)
            == total(result.frame, "population", **day)
            == 10_327_589
        )


def test_the_swedish_mean_population_is_not_taken_for_one_by_age(office):
    name = "scb/BE0101A5_20210304-132026.csv"
    assert (
        total(office(name, "population").frame, "population", date=date(2006, 7, 1), birth_year=2006) == 27_342 + 25_797
    )
    assert office(name, "exposure", columns={"exposure": "value"}).only_error().code == "age-reached"


def test_eurostat(office):
    assert office("eurostat/demo_pjan_1_Data.csv", "population").frame.population.sum() == 444_802_830
    expectancy = office("eurostat/demo_mlexpec.tsv", "table").frame
    assert total(expectancy, "ex", region="SE", year=2017, sex="male", age=0) == 80.8
    flagged = office("eurostat/demo_mlexpec_sample_with_flags.tsv", "table").frame
    assert total(flagged, "ex", region="PL", year=2020, sex="male", age=84) == 5.3
    weeks = office("eurostat/demo_r_mwk_ts.json", "deaths", constants={"age": "unknown"}).frame
    assert total(weeks, "deaths", region="Sweden", year=2020) == 96_950
    assert weeks.year.max() == 2025


def test_greenland(office):
    population = office("greenland/reg_popn.csv", "population", reference="12-31").frame
    assert total(population, "population", date=date(2021, 1, 1)) == 56_421
    deaths = office("greenland/reg_deaths.csv", "deaths").frame
    assert total(deaths, "deaths", year=2020) == 520
    assert deaths[deaths.age == 100].triangle.isna().all()
    assert len(office("greenland/reg_births.csv", "births").records) == 20
    leaving = office("greenland/reg_emigration.csv", "migration", columns={"emigrants": "count"}).frame
    assert total(leaving, "emigrants", year=2011, sex="female", age=0) == 11
    tables = "greenland/BEXLTALL_life_tables.csv"
    assert "where = {" in office(tables, "table").only_error().message
    five_years = office(tables, "table", where={"nop": "q5", "calcbase": "A"}).frame
    assert total(five_years, "ex", year=2019, sex="male", age=0) == pytest.approx(68.5311, abs=5e-5)


def test_ons_workbooks(office):
    deaths = office("ons-england-wales/finalreftables2019.xlsx", "deaths", sheet=["Table 4", "Table 5"]).frame
    assert total(deaths, "deaths", year=2014) == 501_424
    people = office("ons-england-wales/ukpopulationestimates18382018.xlsx", "population", sheet="Table 9").frame
    assert total(people, "population", date=date(2014, 7, 1)) == 57_408_654
    open_ages = people[people.age_width.isna()].groupby("date").age.max()
    assert (open_ages[date(1970, 7, 1)], open_ages[date(1971, 7, 1)]) == (85, 90)
    tables = office("ons-england-wales/nationallifetables3yearenglandandwales.xls", "table").frame
    assert len(tables) == 37 * 2 * 101
    assert total(tables, "ex", year=2016, years=3, sex="female", age=0) == 83.13


def test_ons_local_areas(office):
    deaths = office("ons-local-areas/deathsarea2014_table2.csv", "deaths").frame
    assert total(deaths, "deaths", region="ENGLAND AND WALES1", year=2014) == 501_424
    men = office("ons-local-areas/MYE2_2014_males.csv", "population", columns={"region": "NAME"}).frame
    assert total(men, "population", region="City of London", sex="male", date=date(2014, 7, 1)) == 4501
    assert set(men[men.age_width.isna()].age) == {90}
    summary = {"header": [9, 10], "ignore": ["columns 2-4", "columns 8-22"], "constants": {"age": "unknown"}}
    totals = office("ons-local-areas/deathsarea2014_table1a.csv", "deaths", scale=1, **summary).frame
    assert total(totals, "deaths", region="ENGLAND AND WALES2") == 501_424
    name = "ons-local-areas/life-expectancy-by-local-authority-2016-18.csv"
    published = office(name, "table", columns={"ex": "v4_2"}).frame
    assert total(published, "ex", region="Watford", sex="male", years=3, age_width=1) == 79.14


def test_textbook_and_reference_cases(office):
    columns = ("age", "age_width", "population")
    plain = office("phe-reference/input.csv", "population").rows(*columns)
    assert plain == office("phe-reference/input_labels_unsorted.csv", "population").rows(*columns)
    assert sum(row[2] for row in plain) == 787_954
    cases = office("phe-reference/suppressed_input.csv", "deaths", columns={"region": "case"}).frame
    assert (cases.region.nunique(), cases.deaths.min()) == (5, -5)
    austria = office("preston-boxes/box3-1_austria_males_1992.csv", "deaths")
    assert austria.rows("age", "deaths", "ax")[0] == (0, 419, 0.068)
    causes = office("preston-boxes/box4-1_4-2_us_females_1991.csv", "deaths_by_cause")
    assert causes.rows("age", "cause", "deaths")[:2] == [(0, "neoplasms", 63), (0, "total", 15_758)]

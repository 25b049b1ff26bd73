"""Files of thirteen publishers, as they were downloaded: read at once, or by the printed block with a few edits."""

import pytest

from durrer.demography.errors import DurrerError
from support.reading import block_in, read, read_blocks
from support.runs import tables_of

pytestmark = pytest.mark.slow
OPEN = '"…"'


@pytest.fixture
def publisher(data, tmp_path):
    def frame(name, role, *edits):
        """`edits` answer the refusal. There must be one if there are any."""
        path = next((data / "offices").glob(name))
        result = read(tmp_path, path, role)
        assert len(edits) <= 3
        if edits:
            result = read_blocks(tmp_path, path, block_in(result.advice, *edits))
        assert not [
            finding for finding in result.findings if finding.severity == "warning" and finding.code != "unknown-sex"
        ]
        return result.frame

    return frame


def at(frame, figure, **labels):
    for name, label in labels.items():
        frame = frame[frame[name].astype(str).str.removesuffix(".0") == str(label)]
    return frame[figure].sum()


def test_australia(publisher):
    table = publisher("abs/data.xls", "table", (OPEN, '"Table_1.9"'))
    figures = [at(table, name, sex=sex, age=0, year=2011) for sex in ("male", "female") for name in ("qx", "ex")]
    assert figures == [0.0042, 80.1, 0.00333, 84.3]


def test_brazil(publisher):
    deaths = publisher("datasus/obitos.csv", "deaths")
    assert [at(deaths, "deaths", region="total", age=0), at(deaths, "deaths", region="total")] == [4678, 85994]
    assert deaths[deaths.age.isna() & (deaths.region == "total")].deaths.sum() == 228
    assert [at(deaths, "deaths", region="26 Pernambuco", **age) for age in ({}, {"age": 0})] == [54746, 2207]
    table = publisher("ibge/*.xls", "table")
    assert [at(table, "ex", sex=sex, age=0) for sex in ("total", "male", "female")] == [71.14, 66.83, 75.47]
    assert at(table, "qx", sex="male", age=0) == 0.02098


def test_eurostat(publisher):
    people = publisher("eurostat/demo_pjan.xlsx", "population")
    belgium = {"region": "Belgium", "sex": "female", "age": 65}
    assert [at(people, "population", date=f"{year}-01-01", **belgium) for year in (2019, 2020)] == [66335, 67949]


def test_spain(publisher, data):
    deaths, people = publisher("ine-spain/*.csv", "deaths"), publisher("ine-spain/*.xlsx", "population")
    assert [at(deaths, "deaths", **age) for age in ({}, {"age": 0}, {"age": 65})] == [418703, 977, 4304]
    # The office rounds each figure singly, so the parts by sex and age miss its totals by a few persons.
    assert at(people, "population", date="2019-07-01") == pytest.approx(47105358, abs=20)
    assert at(people, "population", date="2019-07-01", age=65) == pytest.approx(507395, abs=1)
    inputs = {"deaths": "*.csv", "population": "*.xlsx"}
    assert tables_of({"inputs": inputs}, data / "offices/ine-spain")["indicators"].e0.round(2).tolist() == [83.42]


def test_mexico(publisher):
    years = (f"year = {OPEN}, year_of_registration = {OPEN}", 'year = "ocu", year_of_registration = "reg"')
    deaths = publisher("inegi/def*", "deaths", years, (OPEN, '"unknown"'), ("labels", 'nil = ""\nlabels'))
    assert [at(deaths, "deaths", year=2020, sex=sex) for sex in ("male", "female")] == [21724, 15485]
    assert at(publisher("inegi/pob*", "population"), "population") == 4748846


def test_france(publisher):
    table = publisher("insee/fe_t68.xlsx", "table", (OPEN, "0.00001"))
    assert (table.year.min(), table.year.nunique(), set(table.years)) == (1997, 21, {3})
    assert at(table, "qx", year=2017, sex="male", age=65) == 0.01342
    assert [at(table, "ex", year=2017, sex=sex, age=0) for sex in ("male", "female", "total")] == [
        79.5286,
        85.4314,
        82.4092,
    ]


def test_italy(publisher):
    people = publisher("istat/*.xls", "population")
    assert [at(people, "population", date="2021-01-01", age=0, sex=sex) for sex in ("male", "female")] == [
        208412,
        196544,
    ]


def test_korea(publisher):
    edits = [
        (OPEN, f'{{ total = "{both}", male = "{men}", female = "{women}" }}') for both, men, women in ("EFG", "BCD")
    ]
    table = publisher("kosis/lt2012.xlsx", "table", *edits)
    assert at(table, "qx", year=2012, sex="male", age=65) == 0.01275
    assert [at(table, "ex", sex=sex, age=0) for sex in ("male", "female", "total")] == [77.95, 84.64, 81.44]


def test_united_states(publisher):
    table = publisher("ssa/*.gz", "table")
    figures = [at(table, name, year=2017, sex="male", age=age) for name in ("qx", "ex") for age in (0, 65)]
    assert figures == [0.006304, 0.016013, 75.97, 17.89]
    assert table.mx.isna().all() & table.ax.isna().all()


def test_canada(publisher):
    table = publisher("statcan/*.csv", "table")
    assert [at(table, "lx", year=2020, age=age) for age in (1, 65, 110)] == [99567, 88918, 16]


def test_new_zealand(publisher, data):
    table = publisher("stats-nz/*.xlsx", "table")
    wanted = (("qx", 0), ("lx", 50), ("lx", 100), ("ex", 0))
    assert [at(table, name, year=1900, sex="male", age=age) for name, age in wanted] == [0.1005, 73356, 117, 58.2]
    with pytest.raises(DurrerError, match='basis = "cohort"'):
        tables_of({"inputs": {"table": "*.xlsx"}}, data / "offices/stats-nz")


def test_china(publisher, data):
    people = publisher("un/UNdata*", "population", (OPEN, '"07-01"'))
    men = {"date": "2010-07-01", "sex": "male"}
    assert [at(people, "population", **men), at(people, "population", age=65, **men)] == [682329104, 4564266]
    deaths = publisher("un/Number*", "deaths", (OPEN, "1000"))
    assert set(deaths.years) == {5}
    # The ages are rounded to thousands singly.
    assert [at(deaths, "deaths", year=2010, sex=sex) for sex in ("female", "male")] == pytest.approx(
        [21985e3, 26058e3], abs=3e3
    )

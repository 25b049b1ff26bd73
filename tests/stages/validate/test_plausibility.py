import datetime

import pytest

from support.readings import births, changed, deaths, monthly, population, without

SOUND = {"population": population(), "deaths": deaths(), "births": births()}
LAST = datetime.date(2004, 1, 1)


def scaled(rows, count, factor, keep=lambda row: True):
    return [row | {count: row[count] * factor} if keep(row) else row for row in rows]


def test_sound_counts_give_no_finding(case):
    assert case.run(**SOUND).codes == []


@pytest.mark.parametrize("first", [2000, 2003])
@pytest.mark.parametrize(("part", "codes"), [(0.9, []), (0.5, ["truncated-deaths"])])
def test_a_last_december_that_is_cut_short_is_reported(case, first, part, codes):
    rows = monthly(deaths(range(first, 2004)))
    rows = scaled(rows, "deaths", part, lambda row: (row["year"], row["month"]) == (2003, 12))
    assert case.run(population=population(range(first, 2005)), deaths=rows).codes == codes


def test_heaping_is_reported_once_with_both_indices(case):
    heaped = scaled(SOUND["population"], "population", 2, lambda row: row["age"] % 5 == 0)
    message = case.run(**SOUND | {"population": heaped}).finding("heaped-population").message
    assert "Whipple's index is 167 (rough), Myers' index 13." in message


@pytest.mark.slow
@pytest.mark.parametrize(
    ("role", "rows", "codes"),
    [
        ("births", changed(births(), {"births": 19_000}, sex="male"), ["sex-ratio"]),
        ("deaths", without(deaths(), year=2001) + deaths([2001], size=40_000), ["jump-in-deaths"]),
        ("deaths", without(deaths(), year=2003) + deaths([2003], size=12_000), ["truncated-deaths"]),
        ("population", without(population(), date=LAST) + population([2004], size=21_500), ["implausible-surplus"]),
        (
            "population",
            without(population(), date=LAST) + population([2004], size=26_000),
            ["jump-in-population", "implausible-surplus"],
        ),
    ],
)
def test_implausible_counts_give_a_warning(case, role, rows, codes):
    assert case.run(**SOUND | {role: rows}).codes == codes


def test_a_known_break_is_no_jump(case):
    larger = without(population(), date=LAST) + population([2004], size=26_000)
    assert case.run(**SOUND | {"population": larger}, recipe={"breaks": 2003}).codes == []

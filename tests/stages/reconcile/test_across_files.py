import datetime

import pytest

from durrer.demography.errors import RecipeError
from support.readings import births, changed, deaths, file, monthly, population, without

PEOPLE, DEATHS = population([2000, 2001, 2002]), deaths([2000, 2001])
TOTAL = sum(row["deaths"] for row in DEATHS)
LAST = datetime.date(2002, 1, 1)


def counts(regions, **options):
    return {"population": population([2000, 2001], regions, **options), "deaths": deaths([2000], regions, **options)}


def both_sexes(rows, count):
    return [row | {"sex": "total", count: 2 * row[count]} for row in rows if row["sex"] == "male"]


def test_files_that_share_cells_are_refused_even_if_one_is_by_month(case):
    faults = case.faults(deaths=(DEATHS, monthly(DEATHS[:1])))
    assert {(fault.code, fault.file) for fault in faults} == {("duplicate-cell", "deaths2.csv")}
    assert "deaths.csv, line 2" in faults[0].message


def test_late_registrations_are_added(case):
    result = case.run(deaths=(DEATHS, file([DEATHS[50] | {"deaths": 3}], overlap="add")))
    assert result["deaths"]["deaths"].sum() == TOTAL + 3
    assert len(result["deaths"]) == len(DEATHS)


def test_a_correction_replaces_its_own_cell_alone(case):
    correction = DEATHS[50] | {"deaths": 170}
    result = case.run(deaths=(DEATHS, file([correction], overlap="replace")))
    assert result.digest == case.run(deaths=[*DEATHS[:50], correction, *DEATHS[51:]]).digest


def test_a_rebased_count_replaces_the_old_one_and_keeps_its_ages(case):
    old = [*PEOPLE, PEOPLE[-1] | {"age": None, "population": 12}]
    rebased = [
        row | {"age_width": None if row["age"] == 85 else 5, "population": 80_000}
        for row in PEOPLE
        if row["date"] == LAST and row["age"] in range(0, 90, 5)
    ]
    result = case.run(population=(old, file(rebased, overlap="replace")), deaths=DEATHS)
    people = result["population"]
    assert len(people) == len(PEOPLE)
    assert people[people.date == LAST].population.sum() == pytest.approx(80_000 * len(rebased))
    assert "class-spread" in result.codes


@pytest.mark.parametrize("part", [{"age": 92, "age_width": 1}, {"month": 3}])
def test_a_cell_cannot_be_replaced_in_part(case, part):
    assert case.fault(deaths=(DEATHS, file([DEATHS[90] | part], overlap="replace"))).code == "partly-replaced"


def test_a_new_delivery_without_its_zeros_is_pointed_out(case):
    again = without(deaths([2001]), age=8)
    assert "partly-replaced" in case.run(deaths=(DEATHS, file(again, overlap="replace"))).codes


def test_a_register_replaces_whole_months(case):
    old = monthly(DEATHS)
    new = [row for row in old if (row["year"], row["month"], row["age"] > 0) == (2001, 12, True)]
    result = case.run(deaths=(file(old, from_persons=True), file(new, from_persons=True, overlap="replace")))
    assert len(result["deaths"]) == len(old) - 2


def test_immigrants_and_emigrants_may_come_in_a_file_each(case):
    cells = [{key: value for key, value in row.items() if key != "deaths"} for row in DEATHS]
    arrived, left = [cell | {"immigrants": 2} for cell in cells], [cell | {"emigrants": 3} for cell in cells[1:]]
    stored = case.run(population=PEOPLE, deaths=DEATHS, migration=(arrived, left))["migration"]
    assert stored[["immigrants", "emigrants"]].to_numpy().tolist() == [[2, 0]] + [[2, 3]] * len(left)


def test_totals_beside_both_sexes_are_checked_and_dropped(case):
    totals = both_sexes(DEATHS, "deaths")
    assert case.run(deaths=(DEATHS, totals)).digest == case.run(deaths=DEATHS).digest
    fault = case.fault(deaths=(DEATHS, changed(totals, {"deaths": 9000}, year=2001, age=3)))
    assert (fault.code, fault.file, fault.period_start) == ("sex-total", "deaths2.csv", 2001)


def test_sexes_are_summed_where_the_population_has_none(case):
    result = case.run(population=both_sexes(PEOPLE, "population"), deaths=DEATHS, births=births([2000, 2001]))
    assert set(result["deaths"]["sex"]) == {"total"}
    assert result["deaths"]["deaths"].sum() == TOTAL
    assert result["births"]["births"].tolist() == [41_000, 41_000]
    assert "sexes-differ" in result.codes


def test_deaths_of_one_sex_give_tables_of_that_sex(case):
    males = without(DEATHS, sex="female")
    assert set(case.run(population=PEOPLE, deaths=males)["population"]["sex"]) == {"male"}
    assert case.fault(population=both_sexes(PEOPLE, "population"), deaths=males).code == "no-common-sex"


def test_births_without_sexes_are_divided_but_monthly_ones_stay(case):
    born = births([2000, 2001], sexes=["total"], size=41_000)
    result = case.run(population=PEOPLE, deaths=DEATHS, births=born, births_by_month=monthly(born, "births"))
    assert result["births"]["births"].tolist() == pytest.approx([20_000, 20_000, 21_000, 21_000])
    assert set(result["births_by_month"]["sex"]) == {"total"}
    assert "births-divided" in result.codes


def test_region_names_match_whatever_their_case_and_spacing(case):
    result = case.run(
        population=population([2000, 2001], ["St. Gallen", "01001"]), deaths=deaths([2000], [" ST.GALLEN", "01001"])
    )
    assert set(result["deaths"]["region"]) == {"St. Gallen", "01001"}
    assert not result.codes


def test_one_region_under_two_names_is_one(case):
    result = case.run(population=population([2000, 2001], ["Sweden"]), deaths=deaths([2000], ["00 Riket"]))
    assert set(result["deaths"]["region"]) == {"Sweden"}
    assert result.codes == ["one-region"]


def test_a_region_of_one_file_is_left_out_unless_it_is_too_small_to_have_deaths(case):
    people = population([2000, 2001], "AB") + population([2000, 2001], ["Hamlet"], size=2)
    result = case.run(population=people, deaths=deaths([2000], "AC"))
    assert result["groups"]["region"].tolist() == ["A", "Hamlet"]
    assert set(result["deaths"]["region"]) == {"A"}
    assert sorted(result.codes) == ["region-without-deaths", "unmatched-region", "unmatched-region"]


def test_files_without_a_common_region_are_refused(case):
    assert case.fault(**counts("AB") | {"deaths": deaths([2000], "CD")}).code == "no-common-region"


def test_aliases_are_summed_and_unlisted_regions_left_out(case):
    areas = [{"region": "Both", "alias": "a"}, {"region": "Both", "alias": "B"}, {"region": "C", "alias": None}]
    twice = deaths([2000], ["Both"], size=40_000) + deaths([2000], "CDD")
    result = case.run(**counts("ABCD") | {"deaths": twice}, areas=areas)
    people = result["population"].groupby("region")["population"].sum()
    assert people.index.tolist() == ["Both", "C"]
    assert people["Both"] == 2 * people["C"]
    assert result.codes == ["unlisted-region"] * 2


def test_an_alias_of_two_regions_is_refused(case):
    areas = [{"region": "A", "alias": "X"}, {"region": "B", "alias": "x"}]
    assert case.fault(**counts("AB"), areas=areas).line == 3


def test_totals_are_summed_from_the_counts_and_crossed_with_the_strata(case):
    schools = ("low", "high")
    inputs = {role: [row | {"my school": s} for row in rows for s in schools] for role, rows in counts("ABC").items()}
    areas = [{"region": region, "decile": decile} for region, decile in zip("ABC", "112", strict=True)]
    result = case.run(**inputs, areas=areas, recipe={"by": "my school", "totals": ["region", "decile", "my school"]})

    levels = result["groups"].set_index(["region", "my school"])["level"]
    died = result["deaths"].groupby(["region", "my school"])["deaths"].sum() / (TOTAL / 2)
    assert len(levels) == 6 * 3
    groups = [("A", "low"), ("A", "total"), ("1", "low"), ("total", "low"), ("total", "total")]
    assert levels[groups].tolist() == ["region", "my school", "decile", "total", "total, my school"]
    assert died[groups].tolist() == [1, 2, 2, 3, 6]


def test_a_total_that_is_named_like_a_region_says_what_it_is(case):
    areas = [{"region": "A", "canton": "A"}, {"region": "B", "canton": "A"}]
    groups = case.run(**counts("AB"), areas=areas, recipe={"totals": "canton"})["groups"]
    assert groups.to_numpy().tolist() == [["A", "region"], ["A (canton)", "canton"], ["B", "region"]]


def test_a_given_total_is_not_summed_into_another(case):
    assert case.fault(**counts(["A", "B", "total"]), recipe={"totals": "region"}).code == "total-name-taken"


def test_an_alias_may_be_merged_into_another_but_not_lost(case):
    areas = [{"region": "A", "alias": "B"}]
    inputs = {"population": population([2000, 2001, 2002, 2003], "AB"), "areas": areas}
    first = deaths([2000], "AB")
    assert not case.run(**inputs, deaths=first + deaths([2001, 2002], "A", size=40_000)).codes
    assert "no deaths for 'B'" in case.fault(**inputs, deaths=first + deaths([2001, 2002], "A")).message


def test_an_unknown_total_suggests_the_nearest(case):
    with pytest.raises(RecipeError, match="Did you mean 'region'"):
        case.run(**counts("AB"), recipe={"totals": "regions"})


def test_a_region_that_keeps_its_territory_has_its_count_on_both_sides_of_anothers_change(case):
    before = changed(population([2001], "A", size=19_000), {"old_territory": True})
    inputs = {"population": population([2000, 2001, 2002], "AB") + before, "deaths": deaths([2000, 2001], "AB")}
    stored = case.run(**inputs, recipe={"totals": "region"})["population"].query("old_territory and age == 0")
    assert stored.groupby("region")["population"].mean().to_dict() == {"A": 19_000, "B": 20_000, "total": 39_000}

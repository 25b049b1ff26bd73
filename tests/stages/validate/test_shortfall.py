import pytest

from support.readings import deaths, population


def scaled(factor, **options):
    return [row | {"deaths": row["deaths"] * factor} for row in deaths(**options)]


@pytest.mark.parametrize(("factor", "codes"), [(0.001, ["too-few-deaths"]), (0.05, ["too-few-deaths"]), (0.25, [])])
def test_deaths_in_thousands_or_of_a_smaller_area_are_noticed(case, factor, codes):
    assert case.run(population=population(), deaths=scaled(factor)).codes == codes


def test_a_village_may_have_no_deaths_by_chance(case):
    assert case.run(population=population(size=3), deaths=scaled(0)).codes == []


def test_only_the_region_that_falls_short_is_named(case):
    result = case.run(population=population(regions="ab"), deaths=deaths(regions="a") + scaled(0.01, regions="b"))

    assert result.finding("too-few-deaths").group == ("b",)

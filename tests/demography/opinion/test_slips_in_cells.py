"""Cells and the human range, on Poisson counts from a known schedule."""

import numpy as np
import pytest

from durrer.demography.ages import Ages
from durrer.demography.arrays import ratio, with_total
from durrer.demography.journal import Journal
from durrer.demography.opinion.human_range import flag_inhuman_rates
from durrer.demography.opinion.measures import effect
from durrer.demography.opinion.odd_rates import flag_odd_rates
from durrer.demography.opinion.sexes import flag_swapped_sexes
from durrer.demography.periods import Periods
from durrer.demography.rates import Rates

SINGLE, CLASSES = Ages.single(0, 100), Ages((0, 1, *range(5, 95, 5)))


def counts(ages, years=1, births=40_000, groups=1):
    age = np.arange(111)
    growth = np.array([1.2e-5, 2.2e-5])[:, None] * np.exp(0.105 * age)
    mx = 0.0001 + 0.004 * (age == 0) + growth / (1 + growth)
    exposure = np.broadcast_to(births * np.exp(mx / 2 - mx.cumsum(axis=-1))[:, None], (groups, 2, years, 111))
    deaths = np.random.default_rng(1).poisson(exposure * mx[:, None]).astype(float)
    return (np.array(Ages.single(0, 110).sum_into(ages, each)) for each in (deaths, exposure))


def opinion(ages, deaths, exposure, fund=False):
    deaths, exposure = with_total(deaths), with_total(exposure)
    mx, last = ratio(deaths, exposure), np.full(deaths.shape[:-1], len(ages) - 1)
    periods = Periods.annual(range(2000, 2000 + deaths.shape[2]))
    figures = (deaths, exposure, deaths, exposure, mx, mx, mx, mx, mx)
    raw = Rates(("female", "male", "total"), periods, ages, *figures, np.zeros(mx.shape, np.int8), last)
    journal = Journal("derive", [(str(group),) for group in range(len(deaths))])
    flag_odd_rates(raw, journal)
    flag_inhuman_rates(raw, fund, journal)
    flag_swapped_sexes(raw, journal)
    return {finding.code: finding for finding in journal.findings}


@pytest.mark.parametrize("ages", [SINGLE, CLASSES])
@pytest.mark.parametrize("births", [5, 100, 3000, 1e6])
def test_chance_alone_raises_no_warning(ages, births):
    assert not opinion(ages, *counts(ages, years=5, births=births, groups=200))


@pytest.mark.parametrize("ages", [SINGLE, CLASSES])
@pytest.mark.parametrize("years", [1, 4])
@pytest.mark.parametrize(
    ("age", "factor"), [(0, 10), (0, 0), (20, 30), (50, 10), (70, 0), (70, 2), (80, 0.1), (85, 0.5)]
)
@pytest.mark.parametrize("in_deaths", [True, False])
def test_a_slip_in_one_cell_is_found_at_its_place(ages, years, age, factor, in_deaths):
    deaths, exposure = counts(ages, years)
    cell = (0, 1, years - 1, ages.index(age))
    if in_deaths:
        deaths[cell] *= factor
    else:
        exposure[cell] /= factor or 1e-3

    finding = opinion(ages, deaths, exposure)["odd-cell"]

    assert (finding.period_start, finding.age) == (1999 + years, age) and finding.size >= 0.05
    assert finding.sex == "male" or (age, years) == (0, 1)  # Two infant rates alone do not say which is wrong.


def test_the_size_is_the_effect_on_life_expectancy():
    deaths, exposure = counts(SINGLE)
    lost = deaths[0, 1, 0, 70] / 40_000 * exposure[0, 1, 0, 70:].sum() / exposure[0, 1, 0, 70]
    deaths[0, 1, 0, 70] = 0

    assert opinion(SINGLE, deaths, exposure)["odd-cell"].size == pytest.approx(lost, rel=0.1)


def test_an_epidemic_of_young_adults_and_heaping_are_no_odd_cells():
    deaths, exposure = counts(SINGLE, years=4, births=400_000)
    deaths[:, :, 2] *= 1 + 4 * np.exp(-(((np.arange(101) - 28) / 9) ** 2))
    deaths[..., 30:95:5] *= 1.7

    assert not opinion(SINGLE, deaths, exposure)


@pytest.mark.parametrize("ages", [SINGLE, CLASSES])
@pytest.mark.parametrize(
    ("years", "first", "last", "factor"),
    [(1, 60, 69, 0.5), (1, 50, 59, 2), (4, 60, 69, 0.5), (4, 1, 39, 0), (4, 40, 79, 0.7), (4, 70, 79, 2)],
)
def test_a_slip_over_a_stretch_of_ages_is_found_with_its_size(ages, years, first, last, factor):
    deaths, exposure = counts(ages, years)
    sound = ratio(deaths, exposure)[0, 1, -1]
    deaths[0, 1, -1, ages.index(first) : ages.index(last) + 1] *= factor
    moved = effect(ratio(deaths, exposure)[0, 1, -1], sound, ages)

    found = opinion(ages, deaths, exposure)

    finding = found["odd-stretch"]
    assert (finding.sex, finding.period_start, finding.age) == ("male", 1999 + years, first)
    assert f"to {last} the death" in finding.message and finding.size == pytest.approx(abs(moved), rel=0.25)
    assert "odd-cell" not in found


@pytest.mark.parametrize(("factor", "warned"), [(0.75, True), (0.9, False), (1.3, False)])
@pytest.mark.parametrize("year", [0, 2, 4])
def test_a_year_far_below_the_others_is_questioned_and_a_bad_year_is_not(year, factor, warned):
    deaths, exposure = counts(SINGLE, years=5)
    deaths[:, :, year] *= factor

    found = opinion(SINGLE, deaths, exposure)

    assert {code: each.period_start for code, each in found.items()} == ({"odd-stretch": 2000 + year} if warned else {})


def test_a_sound_year_beside_two_bad_ones_is_not_blamed():
    deaths, exposure = counts(SINGLE, years=3)
    deaths[:, :, 1:] *= 1.35

    assert not opinion(SINGLE, deaths, exposure)


@pytest.mark.parametrize("in_both_files", [False, True])
def test_sexes_that_are_swapped_in_one_year_are_found(in_both_files):
    deaths, exposure = counts(CLASSES, years=4)
    for each in (deaths, exposure)[: 1 + in_both_files]:
        each[:, :, 1] = each[:, ::-1, 1].copy()

    assert opinion(CLASSES, deaths, exposure)["sexes-swapped"].period_start == 2001


@pytest.mark.parametrize(("births", "warned"), [(40_000, True), (3, False)])
def test_deaths_in_thousands_are_too_few_unless_the_place_is_tiny(births, warned):
    deaths, exposure = counts(SINGLE, births=births)

    assert ("too-few-deaths" in opinion(SINGLE, deaths / 1000, exposure)) == warned


def test_zeros_in_both_counts_are_found():
    deaths, exposure = counts(SINGLE)
    deaths[0, 0, 0, 75] = exposure[0, 0, 0, 75] = 0

    assert opinion(SINGLE, deaths, exposure)["empty-cell"].age == 75


@pytest.mark.parametrize("ages", [SINGLE, CLASSES])
@pytest.mark.parametrize(
    "slip",
    [
        lambda deaths, exposure: (deaths, exposure / 1000),
        lambda deaths, exposure: (deaths, exposure * 10),
        lambda deaths, exposure: (deaths * 2, exposure),
        lambda deaths, exposure: (deaths * (np.arange(deaths.shape[-1]) > 0), exposure),
        lambda deaths, exposure: (np.roll(deaths, 1, axis=-1), exposure),
    ],
    ids=["thousands", "tenfold", "doubled", "no infants", "shifted"],
)
def test_a_slip_in_a_whole_table_leaves_the_human_range(ages, slip):
    assert {"outside-human-range", "too-few-deaths", "odd-cell"} & set(opinion(ages, *slip(*counts(ages))))


def test_a_fund_may_be_healthier_than_any_nation():
    deaths, exposure = counts(SINGLE)

    assert "too-few-deaths" in opinion(SINGLE, deaths / 10, exposure)
    assert not opinion(SINGLE, deaths / 10, exposure, fund=True)

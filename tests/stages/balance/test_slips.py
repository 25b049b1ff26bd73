"""Slips that the balance and the comparison of deaths with population must catch, on a small made-up country."""

import numpy as np
import pandas as pd
import pytest

import durrer
from durrer.demography.errors import InputError
from durrer.readers.counts import totals
from durrer.stages import estimate
from durrer.stages.reconcile import stage as reconciling

pytestmark = pytest.mark.slow

AGES = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]
MIDDLE = np.array([0.5, 3, *np.arange(7.5, 85, 5), 90])
PEOPLE = np.round(np.array([1, 4, *[5] * 17]) * 40_000 * np.exp(-((MIDDLE / 85) ** 6)))
DEATHS = np.round(PEOPLE * (3e-4 + 3e-5 * np.exp(0.095 * MIDDLE) + 0.004 * (MIDDLE < 1)))
ALL = DEATHS.sum()


def deaths(times=1, **columns):
    return pd.DataFrame({"age": AGES, "deaths": DEATHS * times, "year": 2020} | columns)


def people(times=1, **columns):
    return pd.DataFrame({"age": AGES, "population": PEOPLE * times, "date": "2020-07-01"} | columns)


def regions(make, **sizes):
    return pd.concat(make(size, region=name) for name, size in sizes.items())


@pytest.fixture
def run(tmp_path):
    def run(dead, alive, spec="", recipe=""):
        dead.to_csv(tmp_path / "deaths.csv", index=False)
        alive.to_csv(tmp_path / "population.csv", index=False)
        text = f'{recipe}\n[inputs]\npopulation = "population.csv"\n[[inputs.deaths]]\npath = "deaths.csv"\n{spec}'
        (tmp_path / "recipe.toml").write_text(text)
        return durrer.run(tmp_path / "recipe.toml", warehouse=tmp_path / "warehouse", direct=True)

    return run


def view(outcome, name):
    (path,) = outcome.warehouse.glob(f"releases/*/{outcome.release}/{name}.parquet")
    return pd.read_parquet(path)


def fates(outcome):
    rows = view(outcome, "balance").query("role == 'deaths'").fillna({"reason": ""})
    return rows.groupby(["year", "fate", "reason"])["count"].sum().to_dict()


def faults(run, *arguments):
    with pytest.raises(InputError) as raised:
        run(*arguments)
    return [finding for finding in raised.value.findings if finding.severity == "error"]


def test_deaths_that_lack_age_0_stop_the_run_unless_the_table_starts_later(run):
    (fault,) = faults(run, deaths()[1:], people())
    assert (fault.code, fault.file, fault.age) == ("absent-age", "deaths.csv", 0)
    assert view(run(deaths()[1:], people(), "", "ages = { from = 1 }"), "life_table").age.min() == 1


def test_a_population_that_lacks_its_open_class_stops_the_run(run):
    (fault,) = faults(run, deaths(), people()[:-1])
    assert (fault.code, fault.file, fault.age) == ("absent-age", "population.csv", 85)


def test_ages_are_compared_for_each_region(run):
    dead, alive = regions(deaths, A=1, B=1), regions(people, A=1, B=1)
    for arguments in ((dead.query("region == 'A' or age != '0'"), alive), (dead, alive[:-1])):
        (fault,) = faults(run, *arguments)
        assert (fault.code, fault.group) == ("absent-age", ("B",))


def test_a_split_year_is_not_guessed(run):
    e0 = view(run(deaths(), people()), "indicators").e0.item()
    alive = people(date="2020-01-01")
    assert [fault.code for fault in faults(run, deaths(year="2019/20"), alive)] == ["ambiguous-span"]
    for span in (1, 2):
        outcome = run(deaths(span, year="2019/20"), alive, f"span = {span}")
        assert view(outcome, "indicators").e0.item() == pytest.approx(e0, abs=0.01)


@pytest.mark.parametrize(("labels", "years"), [(("2018/19", "2019/20"), 1), (("2018-19", "2020-21"), 2)])
def test_a_series_of_split_years_shows_their_length(run, labels, years):
    outcome = run(pd.concat(deaths(years, year=label) for label in labels), people(date="2019-07-01"))
    table = view(outcome, "life_table")
    assert table.mx_raw.to_numpy()[: len(AGES)] == pytest.approx(DEATHS / PEOPLE)


@pytest.mark.parametrize(("size", "name"), [(1, "Alle"), (5, "total")])
def test_alle_is_a_total_only_if_it_is_the_sum_of_the_others(run, size, name):
    outcome = run(regions(deaths, Alle=size, Bure=2, Cornol=3), regions(people, Alle=size, Bure=2, Cornol=3))
    assert set(view(outcome, "indicators").region) == {name, "Bure", "Cornol"}


def test_a_large_block_without_age_is_not_guessed(run):
    dead = pd.concat([deaths(), pd.DataFrame({"age": [""], "deaths": [ALL // 2], "year": 2020})])
    (fault,) = faults(run, dead, people())
    assert (fault.code, fault.line) == ("ambiguous-age", 21)
    for meaning, used in (("total", ALL), ("unknown", ALL + ALL // 2)):
        outcome = run(dead, people(), f'labels = {{ age = {{ "" = "{meaning}" }} }}')
        assert fates(outcome)[2020, "used", ""] == used


def test_every_death_has_a_fate(run, tmp_path):
    total = pd.DataFrame({"age": ["Total"], "deaths": [ALL], "year": 2020})
    dead = pd.concat([deaths(year=2018), deaths(year=2019), deaths(), total])
    deaths()[-1:].assign(deaths=DEATHS[-1] + 5).to_csv(tmp_path / "late.csv", index=False)
    spec = 'drop = { year = 2018 }\n[[inputs.deaths]]\npath = "late.csv"\noverlap = "replace"'
    outcome = run(dead, people(), spec, "periods = [2020]\nages = { from = 5 }")
    assert fates(outcome) == {
        (2018, "filtered", "by year"): ALL,
        (2019, "left out", "outside the periods"): ALL,
        (2020, "total", "over ages"): ALL,
        (2020, "replaced", "by a later file"): DEATHS[-1],
        (2020, "left out", "ages below the table"): DEATHS[:2].sum(),
        (2020, "used", ""): DEATHS[2:].sum() + 5,
    }


def test_a_total_is_not_summed_without_a_large_region_on_a_guess(run):
    dead, alive = regions(deaths, A=1, B=1, Cee=1), regions(people, A=1, B=1)
    assert [fault.code for fault in faults(run, dead, alive, "", 'totals = ["region"]')] == ["unmatched-region"]
    outcome = run(dead, alive, 'drop = { region = "Cee" }', 'totals = ["region"]')
    assert fates(outcome) == {(2020, "used", ""): 2 * ALL, (2020, "filtered", "by region"): ALL}


def test_deaths_that_only_the_total_holds_are_used(run, monkeypatch):
    def add_totals(db, *arguments, add=reconciling.add_totals):
        levels = add(db, *arguments)
        (total,) = (g for g, level in levels.items() if level == "total")
        db.execute(f"UPDATE deaths SET value = value + 9 WHERE g = {total} AND age = 50")
        return levels

    monkeypatch.setattr(reconciling, "add_totals", add_totals)
    dead = pd.concat([regions(deaths, A=1, B=1), deaths(region="C").query("age == '50-54'").assign(deaths=9)])
    assert fates(run(dead, regions(people, A=1, B=1), "", 'totals = ["region"]')) == {
        (2020, "used", ""): 2 * ALL,
        (2020, "used", "in the total of all regions only"): 9,
    }


def test_a_table_that_closes_before_its_first_age_stops_no_other(run):
    few = deaths(region="Hamlet").assign(deaths=[int(age in ("30-34", "85+")) for age in AGES])
    young = people(region="Hamlet").assign(population=np.where(MIDDLE < 40, 20, 0))
    dead, alive = pd.concat([deaths(region="City"), few]), pd.concat([people(region="City"), young])
    assert run(dead, alive, "", "ages = { from = 65 }").status == "published"


def _halved(counts):
    return lambda *arguments: tuple(values / 2 for values in counts(*arguments))


@pytest.mark.parametrize(
    ("module", "name", "broken"),
    [
        (totals, "settle_sexes", lambda cells: cells.drop("age = 50")),
        (reconciling, "keep_territories", lambda db: db.execute("UPDATE deaths SET value = value - 1")),
        (reconciling, "check_plausibility", lambda db, *_: db.execute("DELETE FROM deaths WHERE age = 50")),
        (estimate, "_counts", _halved(estimate._counts)),
    ],
    ids=["reader", "between steps", "last step", "tables"],
)
def test_a_loss_without_a_name_stops_the_run(run, monkeypatch, tmp_path, module, name, broken):
    monkeypatch.setattr(module, name, broken)
    with pytest.raises(InputError, match="balance does not close"):
        run(deaths(), people())
    assert not list(tmp_path.glob("warehouse/releases/*/1"))


def test_every_run_says_how_it_understood_the_inputs(run):
    for status in ("published", "unchanged"):
        outcome = run(deaths(), people())
        (message,) = (finding.message for finding in outcome.findings if finding.code == "understood")
        assert outcome.status == status
        assert all(words in message for words in ("2020, of 1 year", "19 classes from 0 to 85+", "on 1 July 2020"))

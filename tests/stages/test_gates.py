"""Gates that fit the table: limits by level, and sampling noise. test_publish.py has the plain limits."""

import pandas as pd
import pytest

import durrer
from durrer.demography.errors import RecipeError
from durrer.demography.findings import Finding
from durrer.examples.simulator import simulate_counts
from durrer.schemas.recipe.loading import open_recipe, recipe_from
from durrer.stages import direct
from durrer.stages.gates import failed_gates
from durrer.stages.identity import stored_recipe
from durrer.stages.run import open_run
from durrer.tasks.summary import summary_of
from durrer.warehouse import decisions
from durrer.warehouse.store import Warehouse
from support.staged import release

TOWNS = 30
INPUTS = {"inputs": {"deaths": "d.csv", "exposure": "e.csv"}}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Releases of towns with the same true mortality in 2000 to 2003, and slips in the deaths of one in 2003."""
    folder = tmp_path_factory.mktemp("gates")
    counts, file = simulate_counts(30_000, range(2000, 2004), TOWNS), folder / "counts.csv"
    towns = counts["region"].cat.categories
    pd.DataFrame({"region": towns, "Canton": ["A", "B"] * (TOWNS // 2)}).to_csv(folder / "areas.csv", index=False)
    inputs = {"exposure": {"path": str(file), "columns": {"exposure": "population"}}, "deaths": str(file)}
    recipe = {"series": "s", "preset": "phe", "periods": "annual", "totals": ["region", "Canton"]}
    recipe["inputs"] = inputs | {"areas": str(folder / "areas.csv")}
    place = (counts["region"] == towns[0]) & (counts["year"] == 2003)
    infant = place & (counts["age"] == "0") & (counts["sex"] == "male")
    deaths = {
        "sound": counts["deaths"],
        "one late": counts["deaths"] + infant,
        "twice": counts["deaths"] * (1 + place),
        "lost": counts["deaths"].mask(place, counts["deaths"] / 4),
    }
    for column in deaths.values():
        counts.assign(deaths=column).to_csv(file, index=False)
        durrer.run(recipe, warehouse=folder / "w", direct=True)
    return dict(zip(deaths, Warehouse(folder / "w").releases(), strict=True))


def failing(new, old=None, **checks):
    recipe = stored_recipe(new)
    recipe = recipe.model_validate(recipe.model_dump() | {"checks": checks})
    return failed_gates(new.folder, recipe, (), old)


def regions(gates):
    return {gate.group[0] for gate in gates}


@pytest.mark.slow
def test_steps_within_the_noise_hold_nothing_however_many_towns_there_are(made):
    assert len(failing(made["sound"], max_e0_step=0.5)) > 3 * TOWNS
    assert failing(made["sound"], max_e0_step=0.5, allow_noise=True) == []


@pytest.mark.slow
@pytest.mark.parametrize("slip", ["twice", "lost"])
@pytest.mark.parametrize("gate", ["max_e0_step", "max_e0_change"])
def test_noise_does_not_excuse_deaths_counted_twice_or_lost(made, slip, gate):
    gates = failing(made[slip], made["sound"], **{gate: 0.5}, allow_noise=True)

    assert "town-00000" in regions(gates) <= {"town-00000", "A", "total"}
    assert "e0 of 2003" in gates[0].message and "Sampling noise explains up to" in gates[0].message


@pytest.mark.slow
def test_a_late_registration_is_within_a_towns_noise(made):
    assert "town-00000" in regions(failing(made["one late"], made["sound"], max_e0_change=0.05))
    assert failing(made["one late"], made["sound"], max_e0_change=0.05, allow_noise=True) == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("limit", "held"),
    [
        ({"total": 0}, {"total"}),
        ({"canton": 0, "region": 5}, {"A"}),
        ({"total": 5, "default": 0}, {"A", "town-00000"}),
        (0, {"total", "A", "town-00000"}),
    ],
)
def test_limits_differ_by_level(made, limit, held):
    assert regions(failing(made["one late"], made["sound"], max_e0_change=limit)) == held


@pytest.mark.parametrize("level", ["total", "region", "default"])
def test_the_only_region_is_the_total_too_and_without_limits_has_no_noise(tmp_path, level):
    recipe = {"checks": {"max_e0_step": {level: 1}, "allow_noise": True}}

    outcome = release(tmp_path / "w", 50.0, 52.0, recipe=recipe)

    assert outcome.status == "held" and "max_e0_step is 1. Its sampling noise is unknown" in outcome.message


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        (
            {"totl": 1},
            r"`checks`: max_e0_step names the level 'totl'. Add it to `totals`, or choose from: default, region, total",
        ),
        ({"total": -1}, r"`checks.max_e0_step.total`: Input should be greater than or equal to 0"),
        ("much", r"`checks.max_e0_step`: Input should be a valid number"),
    ],
)
def test_a_limit_that_could_never_hold_is_refused(limit, message):
    with pytest.raises(RecipeError, match=message):
        recipe_from(INPUTS | {"checks": {"max_e0_step": limit}})


def test_an_approval_lists_every_table_and_warning_and_the_message_each_gate(tmp_path):
    warnings = tuple(Finding("warning", "truncated-deaths", "Too few.", period_start=year) for year in (2001, 2002))
    checks = {"max_e0_step": 1, "warnings_as_errors": True}
    e0 = [50.0 + 2 * year for year in range(21)]

    outcome = release(tmp_path / "w", *e0, recipe={"checks": checks}, tables={"findings": warnings}, scheduled=True)

    assert all(part in outcome.message for part in ("max_e0_step", "warnings_as_errors", "cut short", "and 14 more"))
    accepted = decisions.approve(Warehouse(tmp_path / "w"), "s", 1, "A").decision("approved").accepted_gates
    assert len(set(accepted)) == 20 + 2 + 2


def second_release(tmp_path, change, first=None, second=None, checks=None):
    """The outcome of a gated run on changed counts, after a release of 2000 to 2003. The counts reach to 2004."""
    counts = simulate_counts(60_000, range(2000, 2005), 2, 1).astype({"region": str, "sex": str, "age": str})
    file = tmp_path / "counts.csv"
    inputs = {"exposure": {"path": str(file), "columns": {"exposure": "population"}}, "deaths": str(file)}
    recipe = {"series": "s", "periods": "annual", "totals": ["region"], "inputs": inputs} | (first or {})
    gated = recipe | {"checks": checks or {"max_e0_change": 30}} | (second or {})
    for rows, keys in ((counts.query("year < 2004"), recipe), (change(counts), gated)):
        rows.to_csv(file, index=False)
        with open_run(*open_recipe(keys), tmp_path / "w") as run:
            outcome = direct.release(run)
    return outcome


def with_a_thirtieth(counts):
    slip = (counts["year"] == 2003) & (counts["region"] == "town-00000")
    return counts.assign(deaths=counts["deaths"].mask(slip, counts["deaths"] // 30))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "first", "fate", "tables", "sentence"),
    [
        ("age != '0'", {}, "now starts at age 1", 36, "Now starting at another age: 36 tables"),
        ("age != '0'", {"periods": "all"}, "now starts at age 1", 9, "Gone: 9 tables"),
        ("year < 2003", {}, "is gone", 9, "Gone: 9 tables"),
        ("year > 2001", {}, "is gone", 18, "Gone: 18 tables"),
        ("sex == 'female'", {}, "is gone", 24, "Gone: 24 tables"),
        ("region == 'town-00000'", {"periods": "all", "totals": []}, "is gone", 3, "Gone: 6 tables"),
        (with_a_thirtieth, {}, "has lost its figure", 3, "Now without a figure: 3 tables"),
    ],
)
def test_a_lost_table_is_held_and_the_signer_is_told(tmp_path, change, first, fate, tables, sentence):
    outcome = second_release(tmp_path, change if callable(change) else lambda rows: rows.query(change), first)

    assert outcome.status == "held" and sentence in "\n".join(summary_of(outcome))
    accepted = decisions.approve(Warehouse(tmp_path / "w"), "s", 2, "A").decision("approved").accepted_gates
    assert sum(f"the table {fate}," in line for line in set(accepted)) == tables


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "first", "second"),
    [
        ("year > 2000", {}, {}),
        ("year > 2000", {"periods": {"span": 2, "aligned": True}}, {}),
        ("year > 0", {"periods": "all"}, {}),
        ("year < 2004", {}, {"periods": ["2001-2002"], "totals": []}),
        ("year < 2004", {}, {"ages": {"from": 20}, "totals": []}),
    ],
)
def test_a_moving_window_and_what_the_recipe_asks_for_hold_nothing(tmp_path, rows, first, second):
    assert second_release(tmp_path, lambda counts: counts.query(rows), first, second).status == "published"


@pytest.mark.slow
@pytest.mark.parametrize(("level", "status"), [("total", "published"), ("region", "held")])
def test_a_lost_table_counts_where_its_level_has_a_limit(tmp_path, level, status):
    assert second_release(tmp_path, with_a_thirtieth, checks={"max_e0_step": {level: 30}}).status == status

"""A table depends on its own counts: not on the age classes or the size of other regions and years."""

import json
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import durrer
from durrer.cli.main import main
from durrer.examples.simulator import simulate_counts
from durrer.stages import publish
from durrer.stages.plan import stage
from durrer.warehouse import decisions
from durrer.warehouse.store import Warehouse
from support.runs import tables_from_frames

YEARS = range(2001, 2005)
CITIES = simulate_counts(400_000, YEARS, regions=3, seed=3).rename(columns={"population": "exposure"})
FIRST, SECOND, THIRD = CITIES["region"].unique()
HAMLETS = simulate_counts(900, YEARS, regions=12, seed=4).rename(columns={"population": "exposure"})
HAMLETS["region"] = HAMLETS["region"].str.replace("town", "hamlet")
KEYS = ["region", "sex", "period_start"]


def regrouped(counts, rows, width=5, open_from=85):
    """With those rows in classes of this width, but for age 0, and a lower open class."""
    part = counts[rows]
    age = part["age"].str.rstrip("+").astype(int)
    first = (age // width * width).clip(lower=1).where(age > 0, 0)
    last = (age // width * width + width - 1).where(age > 0, 0)
    label = (first.astype(str) + "-" + last.astype(str)).where(first < last, first.astype(str))
    summed = part.assign(age=label.where(age < open_from, f"{open_from}+")).groupby(["region", "sex", "year", "age"])
    return pd.concat([counts[~rows], summed.sum().reset_index()], ignore_index=True)


def tables(folder, counts, batch_size=None, **recipe):
    frames = {"deaths": counts.drop(columns="exposure"), "exposure": counts.drop(columns="deaths")}
    return tables_from_frames(folder, frames, batch_size, **recipe)


def of(views, query, view="life_table"):
    return views[view].query(query).reset_index(drop=True).sort_index(axis=1)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return tables(tmp_path_factory.mktemp("plain"), CITIES)


@pytest.mark.slow
@settings(max_examples=12)
@given(
    region=st.sampled_from([FIRST, SECOND, THIRD, None]),
    year=st.sampled_from([2001, 2003, 2004, None]),
    change=st.sampled_from(["classes", "open class", "correct", "remove"]),
)
def test_a_change_to_one_region_or_year_moves_no_bit_of_the_others(plain, tmp_path_factory, region, year, change):
    if change == "remove" or not (region or year):
        region, year = (region, None) if region else (None, 2004)
    rows = CITIES["region"].eq(region or CITIES["region"]) & CITIES["year"].eq(year or CITIES["year"])
    changed = {
        "classes": lambda: regrouped(CITIES, rows),
        "open class": lambda: regrouped(CITIES, rows, 1, 80),
        "correct": lambda: CITIES.assign(deaths=CITIES["deaths"] + 2 * rows),
        "remove": lambda: CITIES[~rows],
    }[change]()

    after = tables(tmp_path_factory.mktemp("changed"), changed)

    others = " or ".join([f"region != '{region}'"] * bool(region) + [f"period_start != {year}"] * bool(year))
    for view in ("life_table", "indicators"):
        pd.testing.assert_frame_equal(
            of(after, others, view), of(plain, others, view), check_exact=True, check_dtype=False
        )


@pytest.mark.slow
def test_a_table_in_classes_is_what_its_counts_give_alone(tmp_path):
    mixed = regrouped(CITIES, CITIES["region"].eq(SECOND) & CITIES["year"].eq(2002))
    own = f"region == '{SECOND}' and period_start == 2002"

    together, alone = (
        tables(tmp_path / "a", mixed, 1),
        tables(tmp_path / "b", mixed.query(own.replace("period_start", "year"))),
    )

    pd.testing.assert_frame_equal(of(together, own), of(alone, own), check_exact=True, check_dtype=False)
    assert set(of(together, own, "methods")["age_classes"]) == {"0, 1-4, 5-9, … 80-84, 85+"}
    assert together["life_table"].equals(together["life_table"].sort_values([*KEYS, "age"]))


@pytest.mark.slow
def test_auto_judges_each_region_by_its_own_size(plain, tmp_path):
    mixed = tables(tmp_path / "auto", pd.concat([CITIES, HAMLETS]), totals="region")
    named = tables(tmp_path / "named", pd.concat([CITIES, HAMLETS]), preset="small-areas")

    cities = "region.str.startswith('town')"
    pd.testing.assert_frame_equal(of(mixed, cities), of(plain, cities), check_exact=True, check_dtype=False)
    presets = mixed["methods"].groupby("region")["preset"].unique().map(list)
    assert presets.to_dict() == {name: ["small-areas" if "hamlet" in name else "estimates"] for name in presets.index}
    hamlets = [of(views, "region.str.startswith('hamlet')")["qx"] for views in (mixed, named)]
    assert hamlets[0].to_numpy() == pytest.approx(hamlets[1].to_numpy(), rel=1e-9)


def test_rolling_periods_across_a_change_of_classes_count_each_years_population_once(tmp_path):
    counts = regrouped(CITIES, CITIES["year"].eq(2001)).rename(columns={"exposure": "population"})
    frames = {"deaths": counts.drop(columns="population"), "population": counts.drop(columns="deaths")}

    made = tables_from_frames(tmp_path, frames, preset="ons")

    assert made["life_table"].groupby("period_start")["age"].nunique().to_dict() == {2001: 24, 2002: 111}
    assert made["population"].query("sex == 'total'")["stock_mid"].sum() == counts["population"].sum()


@pytest.fixture
def run(tmp_path):
    counts = pd.concat([regrouped(CITIES, CITIES["region"].eq(SECOND) & CITIES["year"].eq(2002)), HAMLETS])
    counts.to_csv(tmp_path / "counts.csv", index=False)
    (tmp_path / "s.toml").write_text('[inputs]\ndeaths = "counts.csv"\nexposure = "counts.csv"\n')
    return lambda **options: durrer.run(tmp_path / "s.toml", warehouse=tmp_path / "w", direct=True, **options)


def command(tmp_path, capsys, *arguments):
    assert main([*arguments, "--warehouse", str(tmp_path / "w")]) == 0
    return capsys.readouterr().out


@pytest.mark.slow
def test_the_choices_are_stored_shown_and_recomputed(run, tmp_path, capsys):
    assert [run().status, run().status] == ["published", "unchanged"]
    choices = Warehouse(tmp_path / "w").release("s").manifest.choices
    assert {choice["preset"] for choice in choices} == {"age-classes", "estimates", "small-areas"}

    assert "identical tables" in command(tmp_path, capsys, "verify", "s")
    assert "Preset small-areas" in command(tmp_path, capsys, "show", "s:region=hamlet-00001")
    explained = command(tmp_path, capsys, "explain", f"s:region={SECOND},period=2002", "--age", "42")
    assert "q(40-44)" in explained and "not the published figure" not in explained
    command(tmp_path, capsys, "report", "s", "--out", str(tmp_path / "s.html"))

    counts = pd.read_csv(tmp_path / "counts.csv")
    counts.loc[counts.eval(f"region == '{FIRST}' and year == 2003 and age == '0'"), "deaths"] += 20
    counts.to_csv(tmp_path / "counts.csv", index=False)
    run()
    changes = json.dumps(json.loads(command(tmp_path, capsys, "diff", "s", "--format", "json")))
    assert '"software"' not in changes and '"together"' not in changes


@pytest.mark.slow
def test_a_release_of_one_plan_for_all_recomputes_so_and_stays_withdrawn(run, tmp_path, capsys, monkeypatch):
    with monkeypatch.context() as earlier_version:
        earlier_version.setattr(stage, "with_sections", lambda plan, *_: plan)
        earlier_version.setattr(
            publish, "commit", lambda *given, commit=publish.commit: commit(*given[:2], replace(given[2], choices=None))
        )
        run()

    assert "identical tables" in command(tmp_path, capsys, "verify", "s")
    decisions.withdraw(Warehouse(tmp_path / "w"), "s", 1, "wrong counts")
    with pytest.raises(durrer.WarehouseError, match="which was withdrawn"):
        run()
    assert run(force=True).release == 2
    assert Warehouse(tmp_path / "w").release("s").manifest.choices

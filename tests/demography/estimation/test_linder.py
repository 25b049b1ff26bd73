"""Linder's estimators through a recipe, against the known truth of simulated groups."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from durrer.demography.errors import InputError
from durrer.examples.open_groups import seasonal_group, true_qx, without
from support.runs import tables_from_frames

AGES = np.arange(20, 65)
simulated = cache(seasonal_group)


def run(folder, frames, **method):
    return tables_from_frames(folder, frames, preset="open-group", periods=["2020-2022"], method=method)


def errors(tables, column="qx", view="life_table"):
    return tables[view].set_index("age")[column][AGES].to_numpy() / true_qx(AGES) - 1


@pytest.mark.slow
@pytest.mark.parametrize("dropped", [(), ("month",), ("triangle",), ("month", "triangle")])
def test_each_q_belongs_to_its_own_year_of_age(tmp_path, dropped):
    """Half a year off would be an error of 4.7 %."""
    tables = run(tmp_path, without(simulated(growth=0.05), *dropped))
    assert np.abs(errors(tables)).max() < 0.003
    for column in ("qx_classical", "qx_insolera", "qx_discrete"):
        assert np.abs(errors(tables, column, "open_group")).max() < 0.01


@pytest.mark.slow
def test_months_remove_the_error_of_a_season(tmp_path):
    """Three tenths more for half the year are 15 % more at risk, which yearly counts cannot see."""
    tables = run(tmp_path, without(simulated(season=0.3), "triangle"))
    assert np.abs(errors(tables)).max() < 0.005
    assert np.abs(errors(tables, "qx_discrete", "open_group")).max() < 0.005
    assert_allclose(errors(tables, "qx_classical", "open_group")[1:], 0.15, atol=0.01)
    rows = tables["life_table"].set_index("age").loc[AGES]
    assert_allclose(rows.deaths / rows.exposure, -np.log1p(-true_qx(AGES)), rtol=0.005)


@pytest.mark.slow
def test_months_of_the_migration_alone_are_not_dropped_silently(tmp_path):
    monthly = simulated(season=0.3)
    yearly_deaths = monthly | {"deaths": without(monthly, "month")["deaths"]}
    assert run(tmp_path, yearly_deaths)["findings"].query("code == 'months-unused'").severity.tolist() == ["warning"]
    assert "months-unused" not in set(run(tmp_path, monthly)["findings"].code)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("estimator", "column"),
    [("linder-classical", "qx_classical"), ("linder-discrete", "qx_discrete"), ("insolera", "qx_insolera")],
)
def test_the_view_sets_the_other_estimators_beside_the_chosen_one(tmp_path, estimator, column):
    tables = run(tmp_path, simulated(season=0.3), estimator=estimator)
    assert_allclose(errors(tables), errors(tables, column, "open_group"), atol=1e-12)
    view = tables["open_group"]
    assert ((view.qx_discrete_lower <= view.qx_discrete) & (view.qx_discrete <= view.qx_discrete_upper)).all()


@pytest.mark.slow
def test_a_staff_has_no_life_expectancy(tmp_path):
    tables = run(tmp_path, without(simulated(growth=0.05), "month", "triangle"))
    rows = tables["life_table"]
    assert rows.age.tolist() == [*AGES, 65]
    assert rows.ex.isna().all()
    assert not tables["indicators"].suppressed.any()
    assert_allclose(rows.lx.iloc[-1], 100_000 * np.prod(1 - true_qx(AGES)), rtol=1e-3)


@pytest.mark.slow
def test_an_opening_count_and_the_register_are_enough(tmp_path):
    frames = without(simulated(growth=0.05), "month")
    opening = frames | {"population": frames["population"].query("date == '2020-01-01'")}
    assert_allclose(errors(run(tmp_path / "one", opening)), errors(run(tmp_path / "all", frames)), atol=1e-9)


def test_an_opening_count_with_events_by_age_alone(tmp_path):
    frames = without(simulated(growth=0.05), "month", "triangle")
    frames["population"] = frames["population"].query("date == '2020-01-01'")
    tables = run(tmp_path, frames)
    assert np.abs(errors(tables))[:5].max() < 0.05
    assert np.abs(errors(tables))[5:].max() < 0.003
    assert tables["findings"].query("code == 'cohorts-shared'").age.tolist() == [20]


def account(start, deaths, net, date="2020-01-01"):
    cells = {"year": 2020, "age": 30 + np.arange(len(start))}
    return {
        "population": pd.DataFrame({"date": date, "age": cells["age"], "population": start}),
        "deaths": pd.DataFrame(cells | {"deaths": deaths}),
        "migration": pd.DataFrame(cells | {"net": net}),
    }


def run_account(folder, frames):
    method = {"population": {"name": "opening", "age_at": "new-year"}}
    return tables_from_frames(folder, frames, preset="open-group", method=method)


def test_a_funds_own_account_gives_the_formulas_as_they_stand(tmp_path, printed):
    cases = printed("linder_uniform_computed.csv")
    view = run_account(tmp_path, account(cases.initial, cases.deaths, cases.net_migration))["open_group"]
    found = view[["qx_exact", "qx_classical", "qx_insolera", "qx_discrete"]]
    assert_allclose(found, cases[["q_exact", "q_formula_2", "q_formula_21", "q_formula_37_z12"]], rtol=0, atol=1e-8)


def test_a_group_that_runs_empty_is_not_taken_to_have_died_out(tmp_path):
    tables = run_account(tmp_path, account([100, 100, 100], [1, 1, 1], [0, -99, 0]))
    assert_allclose(tables["life_table"].qx[:3], [0.01, 1 / 50.5, 0.01])
    assert tables["findings"].query("code == 'open-group-runs-empty'").age.tolist() == [31]


def test_more_exits_than_members_are_reported(tmp_path):
    tables = run_account(tmp_path, account([100, 100, 100], [1, 1, 1], [0, -150, 0]))
    assert tables["findings"].query("code == 'more-exits-than-members'").age.tolist() == [31]


def test_a_count_in_mid_year_opens_no_account(tmp_path):
    with pytest.raises(InputError, match="needs the count of 1 January 2020"):
        run_account(tmp_path, account([100, 100, 100], [1, 1, 1], [0, 5, 0], date="2020-07-01"))


@pytest.mark.slow
def test_any_cause_of_exit_can_be_the_one_studied(tmp_path):
    frames = without(simulated(growth=0.05), "month", "triangle")
    leavers = frames["migration"].drop(columns="immigrants").rename(columns={"emigrants": "deaths"})
    leavers["cause"] = np.where(leavers.age < 65, "resignation", "retirement")
    frames["deaths"] = pd.concat([frames["deaths"].assign(cause="death"), leavers])
    frames["migration"] = frames["migration"].drop(columns="emigrants")
    for reason, truth in (("death", true_qx(AGES)), ("resignation", 1 - np.exp(-0.1))):
        tables = tables_from_frames(tmp_path, frames, preset="open-group", periods=["2020-2022"], decrement=reason)
        assert_allclose(tables["life_table"].qx[: len(AGES)], truth, rtol=0.003)
        own = tables["cause_table"].query("cause == 'death'").qx_alone[: len(AGES)]
        assert_allclose(own, true_qx(AGES), rtol=0.003)


def test_retirements_at_the_last_age_do_not_make_it_an_open_class(tmp_path):
    frames = without(simulated(growth=0.05), "month", "triangle")
    moves = frames["migration"]
    moves.loc[moves.age == 64, "emigrants"] += moves.emigrants[moves.age == 65].to_numpy()
    leavers = moves.drop(columns="immigrants").rename(columns={"emigrants": "deaths"}).assign(cause="other")
    frames["deaths"] = pd.concat([frames["deaths"].assign(cause="death"), leavers])
    frames["migration"] = moves.drop(columns="emigrants")
    frames = {role: frame[frame.age < 65] for role, frame in frames.items()}
    assert np.abs(errors(tables_from_frames(tmp_path, frames, periods=["2020-2022"], decrement="death"))).max() < 0.003


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["linder-exact", "linder-discrete", "linder-classical"])
def test_a_stock_that_falls_steeply_is_right_or_flagged(tmp_path, estimator):
    """In a closed fund the youngest age drains evenly from 1 000 to 50, and its deaths fall with it."""
    ages, closing = np.arange(60, 65), np.array([50, 1000, 1000, 1000, 1000])
    stocks = {"2020-01-01": 1000, "2021-01-01": closing}
    frames = {
        "population": pd.concat(pd.DataFrame({"date": day, "age": ages, "population": n}) for day, n in stocks.items()),
        "deaths": pd.DataFrame({"year": 2020, "age": ages, "deaths": 0.01 * (1000 + closing) / 2}),
        "migration": pd.DataFrame({"year": 2020, "age": ages, "immigrants": [50, 10, 10, 10, 10]}),
    }
    tables = tables_from_frames(tmp_path, frames, preset="open-group", method={"estimator": estimator})
    right = tables["life_table"].qx[0] == pytest.approx(-np.expm1(-0.01), rel=0.01)
    assert right == (estimator == "linder-classical")
    assert tables["findings"].query("code == 'open-group-steep'").age.tolist() == ([] if right else [60])

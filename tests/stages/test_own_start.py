"""A fund whose men are all older than its youngest women: each table starts at its own first age."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from support.published import command, release_of, sections_of
from support.runs import tables_from_frames

FORMULA = "=1+1"
RECIPE = {"decrement": "death", "interest": [0.02]}


@pytest.fixture(scope="module")
def pensioners():
    random, size = np.random.default_rng(0), 3000
    sex = random.choice(["male", "female"], size)
    age = random.uniform(np.where(sex == "male", 60.01, 52), 92)
    entry = pd.Timestamp("2015-01-01")
    dies = np.log1p(random.exponential(size=size) * 0.095 / (3e-5 * np.exp(0.095 * age))) / 0.095
    leaves = random.exponential(40, size)
    end = entry + pd.to_timedelta((np.minimum(dies, leaves) * 365.25).astype(int), "D")
    gone = end < "2025-01-01"
    columns = {
        "sex": sex,
        "date_of_birth": entry - pd.to_timedelta((age * 365.25).astype(int), "D"),
        "date_of_entry": entry,
        "date_of_exit": end.where(gone),
        "exit_reason": np.where(gone, np.where(dies < leaves, "death", FORMULA), ""),
    }
    return pd.DataFrame(columns)


@pytest.mark.slow
@pytest.mark.parametrize(
    "recipe",
    [
        {"method": {"uncertainty": "chiang"}},
        {"ages": "abridged", "method": {"old_age": "open-interval"}},
        {"method": {"old_age": "none"}},
    ],
)
def test_the_men_have_the_table_that_they_would_have_alone(tmp_path, pensioners, recipe):
    method = {"old_age": {"name": "kannisto", "switch_age": 85}} | recipe["method"]
    both, alone = (
        tables_from_frames(tmp_path, {"members": frame}, **RECIPE | recipe | {"method": method})
        for frame in (pensioners, pensioners.query("sex == 'male'"))
    )
    for view in ("life_table", "cause_table", "commutation"):
        found, expected = (
            t[view].query("sex == 'male' and 60 <= age < 90").select_dtypes("float") for t in (both, alone)
        )
        assert_allclose(found, expected, rtol=1e-9, err_msg=view)
    men = both["life_table"].query("sex == 'male'").set_index("age")
    assert men.lx[60] == 100_000
    assert men.loc[:59, ["qx", "lx", "ex", "mux"]].isna().all(axis=None)
    assert "table-starts-later" in set(both["findings"].code)


def test_a_start_inside_a_class_moves_the_radix_to_the_next(tmp_path, pensioners):
    single, wide = (
        tables_from_frames(tmp_path, {"members": pensioners}, periods=["2018-2024"], **ages)["life_table"]
        .query("sex == 'male'")
        .set_index("age")
        for ages in ({}, {"ages": "abridged"})
    )
    assert (single.lx.first_valid_index(), wide.lx.first_valid_index()) == (63, 65)
    assert wide.lx[65] == pytest.approx(100_000)
    assert wide.person_years.sum() == pytest.approx(100_000 * single.ex[65])


def test_simulated_limits_lose_no_draws(tmp_path, pensioners):
    method = {"uncertainty": {"name": "simulation", "draws": 100}}
    tables = tables_from_frames(tmp_path, {"members": pensioners}, decrement="death", method=method)
    assert "draws-failed" not in set(tables["findings"].code)
    assert tables["life_table"].query("age == 60").ex_lower.notna().all()


def test_a_gap_is_named_and_leaves_actual_over_expected(tmp_path, pensioners):
    stray = pensioners.iloc[:1].assign(
        sex="male", date_of_birth=pd.Timestamp("1985-01-01"), date_of_exit=pd.NaT, exit_reason=""
    )
    ages = np.arange(20, 111)
    frames = {"members": pd.concat([pensioners, stray]), "standard": pd.DataFrame({"age": ages, "mx": 0.05})}
    tables = tables_from_frames(tmp_path, frames, decrement="death")
    (men,) = tables["indicators"].query("sex == 'male'").itertuples()
    assert men.suppressed
    assert men.smr == pytest.approx(men.deaths / (0.05 * men.exposure))
    assert "nobody is at risk at age 40" in tables["findings"].query("code == 'table-suppressed'").message.item()


@pytest.mark.slow
def test_the_commands_use_the_ages_that_both_tables_have(tmp_path, pensioners, capsys):
    for frame in (pensioners[40:], pensioners):
        release = release_of(tmp_path, {"members": frame})
    e60 = release.read("life_table").to_pandas().query("age == 60").set_index("sex").ex
    compared = ("compare", "s:sex=male", "s:sex=female", "--format")
    by_cause = sections_of(command(capsys, tmp_path, *compared, "json")[1])["by_cause"]
    assert by_cause.years.sum() == pytest.approx(e60["female"] - e60["male"])
    changes = sections_of(command(capsys, tmp_path, "diff", "s", "--format", "json")[1])
    men = {key: changes[key].query("sex == 'male'") for key in ("tables", "by_age", "by_source")}
    assert men["tables"][["age", "e_new"]].to_numpy().tolist() == [[60, e60["male"]]]
    assert men["by_age"].years.sum() == pytest.approx(men["tables"].e_change.item())
    assert men["by_source"][["deaths", "population"]].sum(axis=None) == pytest.approx(men["tables"].e_change.item())

    query = "SELECT DISTINCT cause, -1 AS number FROM cause_table"
    assert f"\n'{FORMULA},-1\n" in command(capsys, tmp_path, "sql", query, "--format", "csv")[1]
    assert f"\n'{FORMULA}," in command(capsys, tmp_path, *compared, "csv", "--section", "by_cause")[1]

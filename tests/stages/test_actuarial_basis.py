"""Scales, credibility and annuities through the whole pipeline, against published values."""

import numpy as np
import pandas as pd
import pytest

from durrer.demography.errors import DurrerError
from support.runs import tables_from_frames, tables_of

AGES = np.arange(50, 121)
STANDARD = pd.DataFrame({"age": AGES, "qx": np.append(1 / (1 + np.exp(11 - 0.105 * AGES[:-1])), 1)})


def scale(base_year=None, form="compound", **more):
    return {"name": "scale", "form": form, "acts_on": "q", **({"base_year": base_year} if base_year else {}), **more}


def value(views, form="yearly", age=65, **keys):
    rows = views["annuities"].query("form == @form and age == @age")
    return rows[(rows[list(keys)] == pd.Series(keys)).all(axis=1)]["value"].item()


@pytest.mark.parametrize(("sex", "years"), [("male", 8), ("female", 9)])
def test_the_treasurys_static_tables_for_2024(data, tmp_path, sex, years):
    printed = pd.read_csv(data / "projection" / "irs_2024_tables.csv").query("sex == @sex").set_index("age")
    base = (1 - printed["weight"]) * printed["q_nonannuitant"] + printed["weight"] * printed["q_annuitant"]
    base.rename("qx").reset_index().assign(sex=sex).to_csv(tmp_path / "base.csv", index=False)
    inputs = {"table": "base.csv", "improvement": str(data / "projection" / "irs_2024_scale.csv")}
    views = tables_of({"inputs": inputs, "projection": {"to": 2100, "method": scale(2012)}}, tmp_path)
    qx = views["projected_table"].pivot(index="year", columns="age", values="qx")
    ahead = {age: max(years + (80 - age) / (1 if age < 80 else 3), 0) for age in printed.index}

    static = [np.interp(2024 + ahead[age], qx.index, qx[age]) for age in printed.index]

    assert len(static) == 106
    assert static == pytest.approx(printed["q_static_2024"].tolist(), abs=1e-5)
    assert sex == "female" or qx.loc[2024, 68] / base[68] == pytest.approx(0.9827, abs=5e-5)


def test_dav_1994_r(data, tmp_path):
    path = data / "projection" / "dav1994r_male.csv"
    printed = pd.read_csv(path)
    frames = {
        "table": printed[["age", "q_2000"]].rename(columns={"q_2000": "qx"}),
        "improvement": printed[["age", "trend"]],
    }
    projection = {"to": 2001, "method": scale(2000, "exponential"), "cohorts": 1935}
    views = tables_from_frames(
        tmp_path, frames, projection=projection, interest=0.04, annuities={"valuation_date": 2000}
    )

    cohort = views["projected_table"].query("basis == 'cohort'")
    assert cohort["qx"].tolist() == pytest.approx(printed["q_born_1935"].tolist(), abs=1e-8)
    assert cohort.query("origin == 'observed'")["age"].tolist() == [65]
    assert value(views, basis="cohort", period_start=1935) == pytest.approx(printed["annuity_due_4pc"][65], abs=1e-8)


def test_the_2012_iam_table_with_scale_g2_as_xtbml(data, tmp_path):
    inputs = {"table": str(data / "actuarial" / "t2585.xml"), "improvement": str(data / "actuarial" / "t2583.xml")}
    recipe = {
        "inputs": inputs,
        "projection": {"method": scale(2012)},
        "interest": 0.05,
        "annuities": {"valuation_date": 2025},
    }
    views = tables_of(recipe, tmp_path)

    at_30 = 1000 * views["projected_table"].query("age == 30")["qx"].to_numpy()
    assert (round(at_30[0], 3), at_30[1]) == (0.734, pytest.approx(0.7262541, abs=1e-7))
    rows = views["annuities"].query("form == 'yearly' and age == 65")
    assert rows["basis"].tolist() == ["period", "period", "cohort"]
    assert rows["value"].iloc[[0, 2]].tolist() == pytest.approx([13.372292, 14.152663], abs=5e-7)
    assert not views["annuities"]["form"].str.contains("joint").any()


def test_each_form_on_the_illustrative_life_table(data, tmp_path):
    table = pd.read_csv(data / "actuarial" / "illustrative_life_table.csv").query("age <= 120")
    views = tables_from_frames(tmp_path, {"table": table.assign(lx=table["lx"] * (table["age"] < 120))}, interest=0.06)
    expected = {("yearly", 65): 9.896928, ("deferred-monthly", 45): 2.417707, ("joint-life-monthly", 65): 7.762646}
    expected[("with-reversion-monthly", 65)] = 10.889945

    assert {key: value(views, *key) for key in expected} == pytest.approx(expected, abs=1e-6)
    spouse = value(views, "monthly", 62)
    assert value(views, "reversionary-monthly") == pytest.approx(spouse - 7.762646, abs=1e-6)
    assert value(views, "last-survivor-monthly") == pytest.approx(value(views, "monthly") + spouse - 7.762646, abs=1e-6)


def test_a_womans_husband_is_older(tmp_path):
    table = pd.concat([STANDARD.assign(sex="male"), STANDARD.assign(sex="female", qx=STANDARD["qx"] ** 1.1)])
    views = tables_from_frames(tmp_path, {"table": table}, interest=0.02)

    assert value(views, "joint-life-yearly", 65, sex="male") == pytest.approx(
        value(views, "joint-life-yearly", 62, sex="female")
    )


def test_a_valuation_date_within_a_year_lies_between_its_ends(tmp_path):
    def at(day):
        keys = {"projection": {"method": scale(2020, rate=0.02)}, "annuities": {"valuation_date": day}}
        return value(tables_from_frames(tmp_path, {"table": STANDARD}, interest=0.02, **keys), basis="cohort")

    assert at("2025-12-31") == at(2026) > at(2025)
    assert at("2025-07-02") == pytest.approx((at(2025) + at(2026)) / 2, abs=1e-3)


def test_an_offices_tables_by_calendar_year_give_generations(tmp_path):
    closed = STANDARD["qx"] < 1
    years = [
        STANDARD.assign(year=2020 + h, qx=STANDARD["qx"].mask(closed, STANDARD["qx"] * 0.98**h)) for h in range(70)
    ]
    keys = {"interest": 0.02, "annuities": {"valuation_date": 2025}}
    given = tables_from_frames(tmp_path, {"table": pd.concat(years)}, projection={"method": "constant"}, **keys)
    scaled = tables_from_frames(tmp_path, {"table": years[0]}, projection={"method": scale(rate=0.02)}, **keys)
    relabelled = tables_from_frames(tmp_path, {"table": pd.concat(years)}, basis="cohort")

    assert value(given, basis="cohort") == pytest.approx(value(scaled, basis="cohort"), abs=1e-10)
    assert "years-taken-as-birth-years" in set(relabelled["findings"].query("severity == 'warning'")["code"])


@pytest.mark.parametrize(
    ("rates", "factors"),
    [
        ({"rate": [0.01]}, [0.99**2] * 2),
        ({"age": [60, 61], "rate": [0.01, -0.01]}, [0.99**2, 1.01**2]),
        ({"year": [2021, 2022], "rate": [0.1, 0.0]}, [0.9] * 2),
        ({"age": ["0-69", "70+"], "2021": [0.1, 0.2]}, [0.81, 0.64]),
    ],
)
def test_a_scale_by_age_by_year_or_by_neither(tmp_path, rates, factors):
    frames = {"table": STANDARD, "improvement": pd.DataFrame(rates)}
    views = tables_from_frames(tmp_path, frames, projection={"method": scale(2020)})
    qx = views["projected_table"].query("year == 2022").set_index("age")["qx"] / STANDARD.set_index("age")["qx"]

    assert qx[[55, 80, 120]].tolist() == pytest.approx([*factors, 1])


@pytest.mark.parametrize(
    ("rates", "keys", "message"),
    [
        ({"rate": [1.5]}, {"method": scale(2020)}, "scale = 0.01"),
        ({"rate": [0.01]}, {"method": scale()}, "base_year"),
        ({"rate": [0.01]}, {"method": "constant"}, "`improvement` is not used"),
        ({"rate": [0.01], "sex": "male"}, {"method": scale(2020)}, "no rates for"),
    ],
)
def test_a_scale_is_never_guessed_at(tmp_path, rates, keys, message):
    with pytest.raises(DurrerError, match=message):
        tables_from_frames(tmp_path, {"table": STANDARD, "improvement": pd.DataFrame(rates)}, projection=keys)


@pytest.fixture(scope="module")
def pensioners():
    """All are born on 1 January, and observed for the one year 2021. They die at 0.8 times the standard."""
    rng, count = np.random.default_rng(1), 40_000
    age = rng.integers(60, 85, count)
    dies = rng.random(count) < 0.8 * STANDARD.set_index("age")["qx"][age].to_numpy()
    return pd.DataFrame(
        {
            "date_of_birth": [f"{2021 - each}-01-01" for each in age],
            "date_of_entry": [f"{2000 + each % 20}-{1 + each % 12:02}-{1 + each % 28:02}" for each in range(count)],
            "date_of_exit": np.where(dies, np.datetime64("2021-01-01") + rng.integers(0, 365, count), None),
            "exit_reason": np.where(dies, "death", None),
            "pension": rng.lognormal(10, 0.6, count).round(),
        }
    ).assign(age=age, dies=dies)


def blended(folder, members, by_amounts, **keys):
    members.drop(columns=["age", "dies"]).to_csv(folder / "members.csv", index=False)
    STANDARD.to_csv(folder / "standard.csv", index=False)
    spec = {"path": "members.csv", "observed_from": "2021-01-01", "observed_to": "2021-12-31"}
    spec |= {"columns": {"weight": "pension"}} if by_amounts else {"ignore": "pension"}
    recipe = {"inputs": {"members": spec, "standard": "standard.csv"}, "decrement": "death"}
    return tables_of(recipe | {"method": {"credibility": "limited-fluctuation"}} | keys, folder)


@pytest.mark.parametrize("by_amounts", [False, True])
def test_a_fund_is_blended_with_its_standard_to_the_end(pensioners, tmp_path, by_amounts):
    views = blended(tmp_path, pensioners, by_amounts)
    standard = STANDARD.set_index("age")["qx"]
    q, b, deaths = standard[pensioners["age"]].to_numpy(), pensioners["pension"] ** by_amounts, pensioners["dies"].sum()
    dispersion, ratio = q.sum() * (q * b**2).sum() / (q * b).sum() ** 2, b[pensioners["dies"]].sum() / (q * b).sum()
    weight = min(np.sqrt(deaths / (1082 * dispersion)), 1)

    (found,) = views["credibility"].to_dict("records")
    assert found["lives_ended"] == deaths
    assert [found["dispersion"], found["ratio"], found["credibility"]] == pytest.approx(
        [dispersion, ratio, weight], rel=2e-3
    )
    factors = views["life_table"].set_index("age")["qx"] / standard
    own = found["factor"]
    assert factors[[60, 84, 95, 100, 110, 120]].tolist() == pytest.approx([own, own, own, own + (1 - own) / 3, 1, 1])
    assert own == pytest.approx(1 - weight * (1 - ratio), abs=1e-3)


def test_amounts_of_any_size_give_the_same_credibility(pensioners, tmp_path):
    few = pensioners[:12_000]
    found = [
        blended(tmp_path, few.assign(pension=few["pension"] * unit), True)["credibility"] for unit in (1e-5, 1, 1e4)
    ]
    assert [each["credibility"].item() for each in found] == pytest.approx(
        [found[1]["credibility"].item()] * 3, rel=1e-5
    )


def test_a_small_fund_has_the_standard_improved_to_its_valuation_date(pensioners, tmp_path):
    keys = {"interest": 0.02, "annuities": {"valuation_date": 2026}}
    fund = blended(tmp_path, pensioners[:2000], False, projection={"method": scale(rate=0.015)}, **keys)
    table = tables_from_frames(tmp_path, {"table": STANDARD}, projection={"method": scale(2021, rate=0.015)}, **keys)

    assert "no-credibility" in set(fund["findings"]["code"])
    assert value(fund, "monthly", basis="cohort") == pytest.approx(value(table, "monthly", basis="cohort"), abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"projection": {}}, "would ignore `credibility`"),
        ({"method": {"credibility": "limited-fluctuation", "graduation": "topals"}}, "Remove .method. graduation"),
        ({"method": {}, "projection": {"method": "constant"}}, "run to the end of life"),
    ],
)
def test_what_would_undo_the_blend_is_refused(pensioners, tmp_path, keys, message):
    with pytest.raises(DurrerError, match=message):
        blended(tmp_path, pensioners[:500], False, **keys)


def test_rates_of_another_unit_or_sign_do_not_pass(tmp_path):
    def findings(rate):
        frames = {"table": STANDARD, "improvement": pd.DataFrame({"age": AGES, "rate": rate})}
        return set(tables_from_frames(tmp_path, frames, projection={"method": scale(2020)})["findings"]["code"])

    assert ["scale-odd" in findings(rate) for rate in (0.015, -0.015, 0.15)] == [False, True, True]
    for rate in (0.85, "1.5%"):
        with pytest.raises(DurrerError, match=r"scale = 0\.01"):
            findings(rate)


def _fund_at_the_standard(folder, standard_to=120, **recipe):
    """Men die twice as fast as women, and go from most of the fund at 60 to few at 100."""
    ages, frames = np.arange(60, 101), []
    for sex, level, share in (("female", 0.5, (ages - 50) / 60), ("male", 1, (110 - ages) / 60)):
        qx = level * STANDARD["qx"].to_numpy()[10:51]
        frames.append(
            pd.DataFrame(
                {"sex": sex, "age": ages, "deaths": 5000 * share * qx, "exposure": 5000 * share * (1 - qx / 2)}
            )
        )
    counts = pd.concat(frames).assign(year=2022)
    standard = pd.concat([STANDARD.assign(sex="male"), STANDARD.assign(sex="female", qx=[*STANDARD["qx"][:-1] / 2, 1])])
    frames = {
        "deaths": counts.drop(columns="exposure"),
        "exposure": counts.drop(columns="deaths"),
        "standard": standard.query("age <= @standard_to").assign(year=2012),
    }
    return tables_from_frames(folder, frames, method={"credibility": "limited-fluctuation"}, **recipe)


def test_both_sexes_together_expect_the_sum_of_the_two(tmp_path):
    views = _fund_at_the_standard(tmp_path)
    assert views["credibility"]["ratio"].tolist() == pytest.approx([1, 1, 1], abs=1e-3)
    total = views["life_table"].query("sex == 'total' and 65 <= age <= 95")
    assert total["qx"].tolist() == pytest.approx(total["qx_raw"].tolist(), rel=0.01)


def test_a_short_standard_of_other_years_is_carried_on_with_warnings(tmp_path):
    views = _fund_at_the_standard(tmp_path, 90, projection={"method": scale(rate=0.01)})
    assert views["life_table"]["age"].max() == 120
    assert {"standard-ends-early", "standard-of-other-years"} <= set(views["findings"]["code"])

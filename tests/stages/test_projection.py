"""Projections from counts, through the whole pipeline."""

import numpy as np
import pandas as pd
import pytest

import durrer
from durrer.demography.errors import RecipeError
from support.projections import as_inputs, improving
from support.published import release_of
from support.runs import tables_from_frames

METHODS = ("converging", "lee-carter", {"name": "lee-carter", "fit": "svd", "adjust": "deaths"}, "li-lee", "cbd", "apc")
COHORTS = {"from": 1950, "to": 1952}


@pytest.fixture(scope="module")
def country():
    return improving()


def project(folder, frame, batch_size=None, recipe=None, **projection):
    return tables_from_frames(folder, as_inputs(frame), batch_size, projection=projection, **recipe or {})


def figure(views, name="e0", year=2039, basis="period", sex="male"):
    rows = views["projected_indicators"].query("period_start == @year and basis == @basis and sex == @sex")
    return rows[name].item()


def codes(views):
    return set(views["findings"]["code"])


def test_switzerland_from_the_hmds_files(data, tmp_path):
    files = {
        role: next((data / "hmd-CHE").rglob(f"{name}_1x1.txt"))
        for role, name in (("deaths", "Deaths"), ("exposure", "Exposures"))
    }
    recipe = {"inputs": {role: str(path) for role, path in files.items()}, "periods": {"from": 1970}}
    release = release_of(tmp_path, **recipe, projection={"to": 2069, "cohorts": {"from": 1955, "to": 2019}})
    rows = release.read("projected_indicators", sex="male").to_pandas().set_index(["basis", "period_start"])

    assert rows.loc["period"].index[[0, -1]].tolist() == [2021, 2069]
    e0, lower, upper80 = rows.loc[("period", 2039), ["e0", "e0_lower", "e0_upper80"]]
    assert (e0, (e0 - lower) / 1.959964, (upper80 - e0) / 1.281552) == pytest.approx((85.0620, 0.962, 0.962), abs=1e-3)
    assert np.isnan(rows.loc[("cohort", 1955), "e0"])
    assert rows.loc[("cohort", 1955), "first_age"] == 15
    # 2020 is not fitted, but stays observed.
    cohort = release.read("projected_table", sex="male", basis="cohort", period_start=1955).to_pandas().set_index("age")
    assert cohort.loc[[64, 65], "origin"].tolist() == ["observed", "projected"]
    observed = release.read("life_table", sex="male", age=64).to_pandas().set_index("period_start")["mx"]
    assert cohort.loc[64, "mx"] == pytest.approx(observed[[2019, 2020]].mean())
    assert observed.index.max() == 2020


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_each_method_finds_a_steady_fall(tmp_path, method):
    views = project(tmp_path, improving(30_000_000), method=method, cohorts=COHORTS)
    rows = views["projected_table"].query("sex == 'male' and basis == 'period' and age == 70").set_index("year")
    truth = (0.0002 + 1 / (1 + np.exp(11.6 - 7.7))) * np.exp(-0.02 * (2030 - 1990))

    assert rows.loc[2030, "mx"] == pytest.approx(truth, rel=0.06)
    assert rows.index.tolist() == list(range(2020, 2050))
    limits = rows[["ex_lower", "ex_lower80", "ex", "ex_upper80", "ex_upper"]].to_numpy()
    assert (np.diff(limits) > 0).all()
    assert "projection-fell-back" not in codes(views)
    assert (
        figure(views, "e65", 1952, "cohort")
        > views["indicators"].query("period_start == 2017 and sex == 'male'")["e65"].item()
    )


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_batches_and_the_horizon_change_no_figure(tmp_path, method):
    frame = improving(3_000_000, range(2000, 2020), regions=3)
    whole = project(tmp_path, frame, 3, method=method, to=2030, cohorts=COHORTS)
    apart = project(tmp_path, frame, 1, method=method, to=2030, cohorts=COHORTS)
    longer = project(tmp_path, frame.query("region == 'r1'"), method=method, to=2060)

    for view in ("projected_table", "projected_indicators"):
        pd.testing.assert_frame_equal(whole[view], apart[view], check_exact=True)
    own = whole["projected_table"].query("region == 'r1' and basis == 'period'")
    assert np.array_equal(own[["qx", "ex"]], longer["projected_table"].query("year <= 2030")[["qx", "ex"]])


def test_a_longer_horizon_makes_a_new_release(country, tmp_path):
    numbers = [release_of(tmp_path, as_inputs(country), projection={"to": to}).number for to in (2030, 2030, 2031)]
    assert numbers == [1, 1, 2]


@pytest.mark.parametrize("convention", ["diagonal", "birth-year"])
def test_without_improvement_a_cohort_has_the_period_table(country, tmp_path, convention):
    views = project(tmp_path, country, method="constant", cohorts={"from": 2021, "to": 2021, "convention": convention})
    observed = views["life_table"].query("period_start == 2019")
    cohort = views["projected_table"].query("basis == 'cohort' and age <= 110")

    assert cohort["ex"].to_numpy() == pytest.approx(observed["ex"].to_numpy(), rel=1e-12)
    assert cohort["ex_lower"].isna().all()


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("people", [30, 2_000, 25_000])
def test_thin_counts_give_findings_and_never_a_stop(tmp_path, method, people):
    frame = pd.concat(
        [improving(people, range(2005, 2020)), improving(5_000_000, range(2005, 2020)).assign(region="city")]
    )
    views = project(tmp_path, frame, method=method, to=2025)
    rows = views["projected_indicators"].query("period_start == 2025 and sex == 'male'").set_index("region")

    assert rows.loc["city", "method"] == (method if isinstance(method, str) else method["name"])
    if people == 30:
        assert ("r0" not in rows.index, "projection-failed" in codes(views)) == (True, True)
    else:
        assert rows.loc["r0", "e65"] == pytest.approx(rows.loc["city", "e65"], abs=3 if people < 10_000 else 1)
        assert rows.loc["r0", "method"] != "converging" or "1.75 %" in rows.loc["r0", "assumption"]
    assert ("projection-fell-back" in codes(views)) == (method != "converging") or method in ("cbd", "apc")


def test_a_zero_in_the_last_year_is_not_projected_for_ever(country, tmp_path):
    frame = country.assign(deaths=country["deaths"].mask((country["year"] == 2019) & (country["age"] == "8"), 0))
    views = project(tmp_path, frame, method={"name": "lee-carter", "jump_off": "observed"})

    assert views["projected_table"]["qx"].min() > 0
    assert "projection-zeros-filled" in codes(views)


@pytest.mark.parametrize("method", ["converging", "lee-carter"])
def test_age_classes_give_what_single_ages_give(country, tmp_path, method):
    age = country["age"].str.rstrip("+").astype(int)
    first = np.where(age < 5, age.clip(upper=1), age // 5 * 5)
    labels = [{0: "0", 1: "1-4", 100: "100+"}.get(each, f"{each}-{each + 4}") for each in first]
    classes = country.assign(age=labels).groupby(["region", "sex", "year", "age"], as_index=False).sum()

    assert figure(project(tmp_path, classes, method=method)) == pytest.approx(
        figure(project(tmp_path, country, method=method)), abs=0.1
    )
    with pytest.raises(RecipeError, match=r'needs single years of age.*ungroup = "pclm"'):
        project(tmp_path, classes, method="cbd")


def test_neighbouring_years_close_alike(country, tmp_path):
    rates = project(tmp_path, country, to=2070)["projected_table"].query("sex == 'male'")
    falls = -np.diff(np.log(rates.pivot(index="year", columns="age", values="mx").loc[:, 100:]), axis=0)

    assert (falls >= 0).all()
    assert np.abs(np.diff(falls, axis=0)).max() < 1e-3
    assert not falls[:, 10:].any()


def test_the_projection_goes_on_from_the_last_year(country, tmp_path):
    views = project(tmp_path, country, method="lee-carter")
    last = views["indicators"].query("period_start == 2019 and sex == 'male'")["e0"].item()

    assert figure(views, year=2020) - last == pytest.approx(0.17, abs=0.15)


def test_pooled_periods_and_abridged_tables_have_the_same_projection(country, tmp_path):
    shaped = {"periods": {"span": 3, "step": 1}, "ages": "abridged"}
    assert figure(project(tmp_path, country, recipe=shaped)) == pytest.approx(
        figure(project(tmp_path, country)), abs=1e-9
    )


def test_years_with_another_open_class_are_fitted_and_joined(country, tmp_path):
    earlier = improving(open_from=95).query("year < 2016")
    views = project(tmp_path, pd.concat([earlier, country.query("year >= 2016")]), method="lee-carter", cohorts=COHORTS)
    whole = project(tmp_path, country, method="lee-carter", cohorts=COHORTS)

    assert views["methods"]["age_classes"].nunique() == 2
    assert figure(views, "first_age", 1950, "cohort") == 40
    assert figure(views) == pytest.approx(figure(whole), abs=0.1)
    assert len(views["projected_indicators"]) == len(whole["projected_indicators"])


def test_li_lee_keeps_regions_together(tmp_path):
    frame = pd.concat([improving(8_000_000, rate=0.03), improving(8_000_000, rate=0.01, seed=1).assign(region="slow")])

    def gap(method):
        views = project(tmp_path, frame, 1, {"totals": ["region"]}, method=method, to=2100)
        rates = views["projected_table"].query("sex == 'male' and age == 60 and region != 'total'")
        rates = np.log(rates.pivot(index="year", columns="region", values="mx"))
        return (rates["slow"] - rates["r0"])[[2020, 2100]].tolist()

    first, last = gap({"name": "li-lee", "over": "regions"})
    assert abs(last) < first < gap("lee-carter")[1] - 1


def test_a_shock_is_left_out_damped_or_named(tmp_path):
    frame = improving(years=range(2000, 2023))
    shocked = frame.assign(deaths=frame["deaths"] * np.where(frame["year"] >= 2020, 1.25, 1))
    calm, usual = project(tmp_path, frame), project(tmp_path, shocked)
    damped = project(tmp_path, shocked, method={"weights": {2022: 0.1}})
    without = project(tmp_path, shocked, leave_out=[2020, 2021, 2022])

    assert figure(usual) < figure(damped) < figure(without) == pytest.approx(figure(calm), abs=0.3)
    assert "projection-leaves-out" in codes(usual)
    assert "projection-jumps" in codes(damped) - codes(calm)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"projection": {"to": 2019}}, "reach 2019 already"),
        ({"projection": {"method": "lee-carter", "from": 2018}}, "needs 3 years to fit, and has 2018-2019"),
        ({"projection": {"method": "lee carter"}}, "lee-carter"),
        ({"projection": {"method": "scale"}}, 'form = "compound" or "exponential", acts_on = "q" or "m"'),
        ({"projection": {"method": {"long_term_rate": 1.75}}}, "long_term_rate"),
        ({"projection": {"method": {"name": "li-lee", "over": "regions"}}}, "totals"),
        ({"projection": {"cohorts": {"form": 1950, "to": 1960}}}, "not a key"),
        ({"projection": {}, "basis": "cohort"}, "starts from period tables"),
        ({"interest": 0.02, "annuities": {"valuation_date": 2030}}, "Nothing improves"),
    ],
)
def test_what_cannot_work_is_refused_with_a_remedy(tmp_path, keys, message):
    with pytest.raises(RecipeError, match=message):
        tables_from_frames(tmp_path, as_inputs(improving(years=range(2015, 2020), regions=2)), **keys)


def test_life_table_in_python(country):
    table = durrer.life_table(country, projection={"to": 2025, "cohorts": "1960-1961"})

    assert table["period_start"].max() == 2019
    assert len(table.views["projected_indicators"]) == 3 * (6 + 2)
    assert table.recipe["projection"]["method"]["long_term_rate"] == 0.0175


@pytest.mark.parametrize("open_from", [80, 85, 90])
def test_an_early_open_class_keeps_its_rate(tmp_path, open_from):
    views = project(tmp_path, improving(20_000_000, range(2010, 2020), open_from=open_from), to=2020)
    observed = views["indicators"].query("period_start == 2019 and sex == 'male'")["e0"].item()
    assert figure(views, year=2020) - observed == pytest.approx(0.2, abs=0.2)  # A year's gain, and no jump.


def test_a_scale_warns_of_a_shock_year_as_its_base(tmp_path):
    method = {"name": "scale", "form": "compound", "acts_on": "q", "rate": 0.01}
    counts = improving(years=range(2019, 2021))
    assert "projection-from-shock" in codes(project(tmp_path, counts, method=method))
    assert "projection-from-shock" not in codes(project(tmp_path, counts, method=method | {"base_year": 2019}))

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from durrer.demography.errors import DurrerError
from durrer.stages.staging.cause_names import matches
from support.runs import tables_from_frames, tables_of

CLASSES = ["0", "1-39", "40-59", "60-79", "80+"]
OPEN = {"old_age": "open-interval"}


def counts(deaths, ages=CLASSES, exposure=10_000.0, **keys):
    by_cause = [pd.DataFrame({"age": ages, "cause": cause, "deaths": each}) for cause, each in deaths.items()]
    frames = {"exposure": pd.DataFrame({"age": ages, "exposure": exposure}), "deaths": pd.concat(by_cause)}
    return {role: frame.assign(year=2020, **keys) for role, frame in frames.items()}


def column(views, name):
    return views["cause_table"].pivot(index="age", columns="cause", values=name)


def test_us_females_1991_without_neoplasms(data, tmp_path):
    """Preston, Heuveline and Guillot (2001), box 4.2. The box has q and a, from which the exposure follows."""
    box = pd.read_csv(data / "preston-boxes" / "box4-1_4-2_us_females_1991.csv")
    widths = box.age.diff().shift(-1).fillna(0)
    exposure = box.deaths_all * (widths - (widths - box.nax) * box.nqx) / box.nqx
    frames = {
        "exposure": pd.DataFrame({"age": box.age, "exposure": exposure}),
        "deaths": pd.DataFrame({"age": box.age, "deaths": box.deaths_all, "ax": box.nax}),
        "deaths_by_cause": pd.DataFrame({"age": box.age, "cause": "neoplasms", "deaths": box.deaths_neoplasms}),
    }
    frames = {role: frame.assign(year=1991, sex="female") for role, frame in frames.items()}
    views = tables_from_frames(tmp_path, frames, method={"ax": "given", "a0": "same", **OPEN})
    assert views["indicators"].e0.item() == pytest.approx(78.92, abs=0.005)
    assert column(views, "ex_without").neoplasms[0] == pytest.approx(82.457, abs=0.005)


def test_icd_codes_are_grouped_and_the_causes_add_up_to_the_table(tmp_path):
    deaths = {
        "C34.1": [0, 1, 20, 90, 100],
        "C50": [0, 2, 10, 30, 50],
        "I21": [0, 1, 15, 150, 900],
        "X70": [30, 6, 5, 5, 50],
    }
    views = tables_from_frames(
        tmp_path, counts(deaths), causes={"cancer": ["C00-C97"], "heart": ["I00-I99"]}, method=OPEN
    )
    assert column(views, "deaths").to_dict("list") == {
        "cancer": [0, 3, 30, 120, 150],
        "heart": deaths["I21"],
        "other": deaths["X70"],
    }
    for name in ("qx", "mx", "dx"):
        assert_allclose(column(views, name).sum(axis=1), views["life_table"][name])
    assert_allclose(column(views, "ex_without").sub(column(views, "ex_gain")).cancer, views["life_table"].ex)


def test_causes_in_wider_classes_give_one_share_throughout_each(tmp_path):
    ages = [*map(str, range(90)), "90+"]
    deaths = np.round(5 + 0.5 * np.exp(0.09 * np.arange(91)))
    deaths[45] = 0
    totals = np.add.reduceat(deaths, [0, 1, 40, 60, 80])
    share = np.array([0.0, 0.25, 0.5, 0.4, 0.2])
    frames = counts({"all": deaths}, ages)
    frames["deaths"] = frames["deaths"].drop(columns="cause")
    frames["deaths_by_cause"] = counts({"cancer": totals * share})["deaths"]
    views = tables_from_frames(tmp_path, frames, method={"graduation": "woolhouse-9", "old_age": "kannisto"})
    found = column(views, "share").cancer
    assert found.index[-1] > 90
    assert_allclose(found, share[np.searchsorted([0, 1, 40, 60, 80], found.index, side="right") - 1], atol=1e-12)
    assert_allclose(column(views, "deaths").sum(axis=1)[:90], deaths[:90])
    assert column(views, "deaths").cancer.sum() == pytest.approx((totals * share).sum())


def test_a_cause_that_exceeds_all_deaths_is_refused(tmp_path):
    frames = counts({"all": [30, 10, 50, 275, 1100]})
    frames["deaths"] = frames["deaths"].drop(columns="cause")
    frames["deaths_by_cause"] = counts({"cancer": [0, 3, 51, 120, 150]})["deaths"]
    with pytest.raises(DurrerError, match=r"51.*50|50.*51"):
        tables_from_frames(tmp_path, frames)


def test_a_cause_with_all_deaths_of_the_open_class_has_no_gain_unless_they_are_few(tmp_path):
    many, few = (
        tables_from_frames(
            tmp_path, counts({"a": [30, 6, 25, 100, top], "b": [1, 4, 25, 100, 0]}, exposure=exposure), method=OPEN
        )
        for top, exposure in ((900, 10_000), (3, [10_000] * 4 + [30]))
    )
    assert column(many, "ex_gain").isna().all().to_dict() == {"a": True, "b": False}
    assert "cause-has-all-deaths" in set(many["findings"].code)
    assert column(few, "share").a[80] == pytest.approx(103 / 203)
    assert "cause-shares-borrowed" in set(few["findings"].code)


def test_each_reason_of_exit_has_its_independent_probability(tmp_path):
    exits = {"death": [2, 0, 30, 200], "lapse": [900, 400, 100, 0], "retirement": [0, 0, 500, 3000]}
    frames = counts(exits, ["20-29", "30-49", "50-64", "65+"])
    views = tables_from_frames(tmp_path, frames, decrement="death", method=OPEN | {"exposure": "given"})
    alone = column(views, "qx_alone")[:-1]
    assert_allclose(alone.death, views["life_table"].qx[:-1])
    for reason in ("lapse", "retirement"):
        assert_allclose(alone[reason], 1 - np.exp(-np.array([10, 20, 15]) * exits[reason][:-1] / 10_000))
    assert_allclose(1 - column(views, "qx").sum(axis=1)[:-1], (1 - alone).prod(axis=1))


@pytest.mark.slow
def test_regions_sexes_and_years_are_the_same_in_any_batch(tmp_path):
    rng = np.random.default_rng(1)
    parts = [
        {role: frame.assign(year=year) for role, frame in counts(deaths, region=region, sex=sex).items()}
        for region in "xyz"
        for sex in ("female", "male")
        for year in (2020, 2021)
        for deaths in [{cause: rng.poisson([9, 2, 20, 90, 400]) for cause in "abc"}]
    ]
    frames = {role: pd.concat(part[role] for part in parts) for role in parts[0]}
    one, each = (
        tables_from_frames(tmp_path, frames, size, periods=["2020-2021"], totals="region")["cause_table"]
        for size in (4, 1)
    )
    pd.testing.assert_frame_equal(one, each, check_exact=True)
    everyone = one.query("region == 'total' and sex == 'total'").groupby("cause").deaths.sum()
    assert_allclose(everyone, frames["deaths"].groupby("cause").deaths.sum())


@pytest.mark.slow
def test_a_cohort_takes_its_shares_along_the_diagonal(tmp_path):
    cells = pd.MultiIndex.from_product(
        [range(1900, 1996), range(95), ["lower", "upper"]], names=["year", "age", "triangle"]
    )
    cells = cells.to_frame(index=False)
    born = cells.year - cells.age - (cells.triangle == "upper")
    total, share = 2 + 0.1 * cells.age, np.where(born == 1901, 0.25, 0.75)
    deaths = pd.concat(
        [cells.assign(cause="a", deaths=total * share), cells.assign(cause="b", deaths=total * (1 - share))]
    )
    stocks = pd.MultiIndex.from_product(
        [[f"{year}-01-01" for year in range(1900, 1997)], range(95)], names=["date", "age"]
    )
    frames = {"deaths": deaths, "population": stocks.to_frame(index=False).assign(population=200)}
    views = tables_from_frames(
        tmp_path, frames, basis="cohort", periods=[1901], method=OPEN | {"estimator": "hmd-cohort"}
    )
    assert_allclose(column(views, "share").a[:90], 0.25)


def test_years_without_causes_get_no_rows_and_lend_none_of_their_exposure(tmp_path):
    known = counts({"all": [30, 10, 50, 200, 1000]})
    frames = {role: pd.concat([frame, frame.assign(year=2021)]) for role, frame in known.items()}
    frames["deaths"] = frames["deaths"].drop(columns="cause")
    frames["deaths_by_cause"] = counts({"cancer": [3, 1, 5, 20, 100]})["deaths"]
    views = tables_from_frames(tmp_path, frames, periods=[2020, "2020-2021", 2021], method=OPEN)
    cancer = views["cause_table"].query("cause == 'cancer'")
    assert cancer.groupby(["period_start", "period_end"]).deaths.count().to_dict() == {(2020, 2020): 5, (2020, 2021): 0}
    assert_allclose(cancer.share, 0.1)
    assert "causes-of-some-years" in set(views["findings"].code)


@pytest.mark.slow
def test_german_deaths_by_cause_keep_their_published_totals(data):
    inputs = {"population": "12411-0007.csv", "deaths": "23211-0004_1980-2019.csv"}
    recipe = {"inputs": inputs, "periods": [2018], "causes": {"neoplasms": "Neubildungen"}}
    deaths = tables_of(recipe, data / "destatis-causes")["cause_table"].groupby(["cause", "sex"]).deaths.sum()
    assert_allclose(deaths["neoplasms"][["female", "male"]], [109_596, 128_749])
    assert_allclose(deaths.groupby("sex").sum()[["female", "male"]], [484_842, 470_032])


@pytest.mark.slow
@pytest.mark.parametrize("decrement", [[], ["cancer"]])
def test_abridging_changes_no_survivors_and_no_years_gained(tmp_path, decrement):
    ages = np.arange(91)
    deaths = 5 + 0.5 * np.exp(0.09 * ages)
    cancer = 0.4 * np.exp(-(((ages - 60) / 25) ** 2))
    frames = counts({"cancer": deaths * cancer, "rest": deaths * (1 - cancer)}, [*ages[:-1], "90+"])
    full, wide = (
        tables_from_frames(tmp_path, frames, ages=classes, decrement=decrement, method=OPEN)
        for classes in ("single", [0, 15, 40, 65])
    )
    for name in ("lx_alone", "lx_without", "ex_without", "ex_gain", "eventual_share"):
        assert_allclose(column(wide, name), column(full, name).loc[[0, 15, 40, 65]])
    for name in ("deaths", "dx"):
        assert_allclose(column(wide, name), np.add.reduceat(column(full, name).to_numpy(), [0, 15, 40, 65]))
    for kind in ("alone", "without"):
        survivors = column(wide, f"lx_{kind}").to_numpy()
        assert_allclose(1 - column(wide, f"qx_{kind}")[:-1], survivors[1:] / survivors[:-1])


@pytest.mark.parametrize(
    "cause", ["C50.911", "C7A.00", "C50,9", "C 97", "Lung (C33, C34)", "Colorectal (C18-21)", "C34.-", "c341"]
)
def test_codes_as_registers_write_them_find_their_group(cause):
    assert [matches(codes, cause) for codes in ("C00-C97", "C00-C17", "D00-D48")] == [True, False, False]


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["lung cancer", "Neoplasms (C00-D48)", "Tobacco (C34, J44)"])
def test_a_cause_that_may_belong_to_a_group_does_not_become_other_silently(tmp_path, cause):
    deaths = {"D50": [1, 1, 1, 1, 1], "C50": [0, 0, 0, 0, 0], cause: [1, 2, 3, 4, 5]}
    views = tables_from_frames(tmp_path, counts(deaths), causes={"cancer": ["C00-C97"]}, method=OPEN)
    (message,) = views["findings"].query("code == 'cause-not-placed'").message
    assert cause in message and "D50" not in message


@pytest.mark.slow
@pytest.mark.parametrize("cause", ["All other causes", "Rest", "Suicide (*U03,X60-X84,Y87.0)"])
def test_a_cause_that_plainly_belongs_to_no_group_is_not_questioned(tmp_path, cause):
    deaths = {"C50": [1, 1, 1, 1, 1], cause: [1, 2, 3, 4, 5]}
    views = tables_from_frames(tmp_path, counts(deaths), causes={"cancer": ["C00-C97"]}, method=OPEN)
    assert "cause-not-placed" not in set(views["findings"].code)


def test_causes_that_stop_below_the_oldest_ages_are_missed_aloud(tmp_path):
    frames = counts({"all": [30, 10, 50, 275, 1100]})
    frames["deaths"] = frames["deaths"].drop(columns="cause")
    frames["deaths_by_cause"] = counts({"cancer": [0, 3, 20, 120]}, CLASSES[:-1])["deaths"]
    assert tables_from_frames(tmp_path, frames)["findings"].query("code == 'causes-end-early'").age.tolist() == [80]

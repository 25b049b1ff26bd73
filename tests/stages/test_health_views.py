"""`health_expectancy`, `excess` and `years_lost` through the whole pipeline."""

import numpy as np
import pandas as pd
import pytest

from durrer.demography.errors import DurrerError
from durrer.stages.staging.words import number
from support.areas import by_cause, counts, inputs, survey
from support.published import release_of
from support.runs import tables_from_frames, tables_of


def at_birth(views, figure="hle"):
    return views["health_expectancy"].query("age == 0").set_index(["region", "sex"])[figure]


def test_the_guides_belgian_women_from_one_file(data, tmp_path):
    path = str(data / "health" / "sullivan_belgium_abridged.csv")
    views = tables_of({"inputs": dict.fromkeys(("population", "deaths", "health"), path)}, tmp_path)
    (row,) = views["health_expectancy"].query("age == 0").to_dict("records")
    # The guide has its own q0 and a0.
    assert (row["hle"], row["survey_error"]) == (pytest.approx(65.70, abs=0.02), pytest.approx(0.3483, abs=5e-4))


def test_shares_are_weighted_in_totals(tmp_path):
    health = pd.DataFrame({"region": ["a", "b"], "age": "0+", "unhealthy": [0.1, 0.3], "respondents": 100})
    frames = inputs(counts({"a": 1, "b": 1}, {"a": 300_000, "b": 100_000}), health=health)
    views = tables_from_frames(tmp_path, frames, totals="region")
    assert at_birth(views, "healthy_share")[:, "male"].tolist() == pytest.approx([0.9, 0.7, 0.85], abs=1e-4)
    error = np.sqrt(0.75**2 * 0.1 * 0.9 / 100 + 0.25**2 * 0.3 * 0.7 / 100)
    assert (at_birth(views, "survey_error") / at_birth(views, "ex"))["total", "male"] == pytest.approx(error, rel=1e-3)


def test_both_sexes_and_several_surveys_are_means(tmp_path):
    cells = [(sex, year, share) for sex, share in (("female", 80), ("male", 60)) for year in (2019, 2020)]
    health = pd.DataFrame(cells, columns=["sex", "year", "healthy"]).assign(age="0+", respondents=100)
    health.loc[health["year"] == 2019, "healthy"] += 10
    health.to_csv(tmp_path / "survey.csv", index=False)
    counts({"a": 1}, years=range(2017, 2021)).to_csv(tmp_path / "counts.csv", index=False)
    files = {"deaths": "counts.csv", "population": {"path": "counts.csv", "reference": "07-01"}}
    with pytest.raises(DurrerError, match=r"survey\.csv, line 2.*scale = 0\.01"):
        tables_of({"inputs": files | {"health": "survey.csv"}}, tmp_path)
    views = tables_of(
        {"inputs": files | {"health": {"path": "survey.csv", "scale": 0.01}}, "periods": {"span": 2}}, tmp_path
    )

    assert set(views["health_expectancy"]["period_start"]) == {2019}
    assert at_birth(views, "healthy_share").tolist() == pytest.approx([0.85, 0.65, 0.75])
    error = np.sqrt(0.9 * 0.1 + 0.8 * 0.2) / 10 / 2
    assert (at_birth(views, "survey_error") / at_birth(views, "ex")).iloc[0] == pytest.approx(error)


@pytest.mark.parametrize(
    ("ages", "message"),
    [
        (["15-64", "65+"], "no share for the ages 0-14"),
        (["0-64", "65-84"], "oldest band as an open one"),
        (["0-15", "16+"], "starts at 16, inside the table's class 15-19"),
    ],
)
def test_bands_that_do_not_fit_are_refused(tmp_path, ages, message):
    with pytest.raises(DurrerError, match=message):
        tables_from_frames(tmp_path, inputs(counts({"a": 1}), health=pd.DataFrame({"age": ages, "unhealthy": 0.2})))


def test_without_respondents_there_are_no_limits_and_borrowed_shares_warn(tmp_path):
    health = survey({"total": 1}).drop(columns=["respondents", "region"])
    views = tables_from_frames(tmp_path, inputs(counts({"a": 1, "b": 1.2}), health=health))
    assert (at_birth(views).count(), at_birth(views, "hle_lower").count()) == (6, 0)
    assert {"health-not-own", "health-without-limits"} <= set(views["findings"]["code"])


def test_swiss_men_in_2020_from_the_hmds_files(data, tmp_path):
    names = {"deaths": "Deaths", "exposure": "Exposures"}
    files = {role: str(next((data / "hmd-CHE").rglob(f"{name}_1x1.txt"))) for role, name in names.items()}
    views = tables_of({"inputs": files, "periods": {"from": 2005}, "excess": {"base": "2010-2019"}}, tmp_path)
    rows = views["excess"].query("year == 2020")
    men = rows.query("sex == 'male' and age.isna()").iloc[0]
    assert men[["deaths", "expected"]].tolist() == pytest.approx([37625, 33013.24], abs=0.05)
    assert (men["excess_upper"] - men["excess"]) / 1.959964 == pytest.approx(628.2, abs=0.05)
    assert rows.query("sex != 'total' and age.notna()")["excess"].sum() == pytest.approx(rows["excess"].iloc[-1])


def test_a_known_excess_whatever_the_periods(tmp_path):
    frames = inputs(
        counts({"a": lambda year: 0.98 ** (year - 2010) * (1.1 if year == 2020 else 1)}, years=range(2014, 2022))
    )
    for periods in ("annual", {"span": 4}):
        rows = tables_from_frames(tmp_path, frames, excess={"base": "2015-2019"}, periods=periods)["excess"]
        assert rows["excess_share"].tolist() == pytest.approx((0.1 * (rows["year"] == 2020)).tolist(), abs=1e-5)
    for base, message in (
        ("2010-2019", "no table covers 2010-2013"),
        ("2019-2021", "no table of a later"),
        (2019, "short"),
    ):
        with pytest.raises(DurrerError, match=message):
            tables_from_frames(tmp_path, frames, excess={"base": base})


def test_years_lost_add_up_over_causes_and_are_against_one_table(tmp_path):
    frame = counts({"a": 1.5, "b": 0.75})
    frames = inputs(frame) | {"deaths": by_cause(frame, lambda _: (0.3, 0.5, 0.2))}
    rows = tables_from_frames(tmp_path, frames, totals="region")["years_lost"].query("sex == 'male'")
    lost = rows.pivot(index=["measure", "region"], columns="cause", values="years_lost")
    assert (lost["heart"] / lost["total"]).tolist() == pytest.approx([0.5] * 6)
    assert lost.loc[("life-table", "a"), "total"] / lost.loc[("life-table", "b"), "total"] == pytest.approx(2, rel=0.01)
    with pytest.raises(DurrerError, match="inside the class 70-74"):
        tables_from_frames(tmp_path, frames, years_lost={"before": 72})


def test_withheld_cells_of_a_cause_count_as_other_within_stated_bounds(tmp_path):
    frame = counts({"a": 1}, seed=1)
    causes = by_cause(frame, lambda _: (0.25, 0.5, 0.25)).astype({"deaths": object})
    hidden = (causes["cause"] == "injury") & (causes["age"] == "50-54")
    true, withheld = causes.query("cause == 'injury'")["deaths"].sum(), causes.loc[hidden, "deaths"].sum()
    causes.loc[hidden, "deaths"] = "."
    deaths = pd.concat([causes, frame.drop(columns="population").assign(cause="total")])
    views = tables_from_frames(tmp_path, inputs(frame) | {"deaths": deaths})

    assert (
        views["indicators"]["e0"].tolist() == tables_from_frames(tmp_path, inputs(frame))["indicators"]["e0"].tolist()
    )
    assert views["cause_table"].query("cause == 'other' and sex == 'total'")["deaths"].sum() == pytest.approx(withheld)
    message = views["findings"].query("code == 'cause-withheld'")["message"].item()
    assert f"at least the {number(true - withheld)} used, and at most {number(true)}" in message


def test_germanys_covid_rows(data, tmp_path):
    folder = data / "destatis-causes"
    files = {"population": str(folder / "12411-0008.csv"), "deaths": str(folder / "23211-0004_1991-2024.csv")}
    recipe = {
        "inputs": files,
        "periods": {"span": 1, "from": 2019},
        "causes": {"covid": "COVID-19, Virus nachgewiesen"},
    }
    views = tables_of(recipe, tmp_path)
    lost = views["years_lost"].query("sex == 'total' and cause == 'covid' and measure == 'life-table'")
    assert lost.set_index("period_start").loc[[2019, 2021], "deaths"].tolist() == pytest.approx([0, 70_500], rel=0.02)
    assert "cause-withheld" in set(views["findings"]["code"])


def test_small_towns_expect_what_they_have_and_their_limits_hold(tmp_path):
    frames = inputs(counts({f"r{n}": 1 for n in range(150)}, 3000, range(2015, 2025), seed=1))
    rows = tables_from_frames(tmp_path, frames, excess={"base": "2015-2019"})["excess"].query("age.isna()")
    assert rows["expected"].sum() == pytest.approx(rows["deaths"].sum(), rel=0.05)
    assert (rows["expected"] / rows["deaths"]).max() < 5
    assert 0.93 <= rows["deaths"].between(rows["expected_lower"], rows["expected_upper"]).mean() <= 0.99


def test_a_survey_by_decile_gives_the_total(tmp_path):
    areas = pd.DataFrame({"Area Code": [*"abcd"], "Area Name": [*"WXYZ"], "decile": [1, 1, 1, 2]})
    health = pd.DataFrame({"region": [1, 2], "age": "0+", "unhealthy": [0.1, 0.3], "respondents": 100})
    frames = inputs(counts(dict.fromkeys("abcd", 1)), areas=areas, health=health)
    release = release_of(tmp_path, frames, totals=["region", "decile"])
    shares = release.read("health_expectancy", ["healthy_share"], region="total", age=0)["healthy_share"]
    assert shares.to_pylist() == pytest.approx([0.85] * 3)
    assert release.read("regions", region="a")["name"].to_pylist() == ["W"]


def test_a_year_with_only_all_causes_together_has_no_causes(tmp_path):
    frame = counts({"a": 1}, years=(2020, 2021))
    together = frame.drop(columns="population").assign(cause="total")
    deaths = pd.concat([by_cause(frame.query("year == 2020"), lambda _: (0.3, 0.5, 0.2)), together])
    views = tables_from_frames(tmp_path, inputs(frame) | {"deaths": deaths})
    assert views["gap_parts"]["cause"].isna().all()
    assert set(views["years_lost"].query("period_start == 2021")["cause"]) == {"total"}
    lost = tables_from_frames(tmp_path, inputs(frame) | {"deaths": deaths}, periods="all")["years_lost"]
    assert lost.groupby("cause")["years_lost"].sum().pipe(lambda by: by["heart"] / by["total"]) == pytest.approx(0.5)


@pytest.mark.parametrize("years", [{}, {"year": "2018-2021"}])
def test_a_survey_follows_a_grouping_that_changes(tmp_path, years):
    rows = [("a", "N", "", ""), ("b", "N", "", 2019), ("b", "S", 2020, ""), ("c", "S", "", "")]
    areas = pd.DataFrame(rows, columns=["region", "county", "from", "to"])
    health = pd.DataFrame({"region": [*"abc"], "age": "0+", "unhealthy": [0.1, 0.3, 0.5], **years})
    frames = inputs(counts(dict.fromkeys("abc", 1), years=range(2018, 2022)), areas=areas, health=health)
    shares = at_birth(
        tables_from_frames(tmp_path, frames, totals=["county", "region"], periods={"span": 2}), "healthy_share"
    )
    found = [shares.sort_index(kind="stable").loc[(region, "male")].tolist() for region in ("N", "S", "total")]
    assert np.array(found) == pytest.approx(np.array([[0.8, 0.9], [0.5, 0.6], [0.7, 0.7]]))

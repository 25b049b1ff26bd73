"""`gaps`, `gap_parts`, `regions` and `inequality` through the whole pipeline."""

import numpy as np
import pandas as pd
import pytest

import durrer
from durrer.analysis.verify import verify_release
from durrer.demography.errors import DurrerError
from durrer.stages.plan import health
from support.areas import by_cause, counts, inputs, survey
from support.published import release_of, simulated_counts
from support.runs import tables_from_frames

LEVELS = {f"E{number:02}": 1.3 - 0.03 * number for number in range(20)}
AREAS = pd.DataFrame(
    {"code": list(LEVELS), "name": [f"Town {n}" for n in range(20)], "county": ["Kent", "Essex"] * 10}
).assign(decile=np.arange(20) // 2 + 1)
TABLE = ["region", "sex", "period_start"]


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    folder, drawn = tmp_path_factory.mktemp("gaps"), counts(LEVELS, 50_000, range(2018, 2022), seed=1)
    deaths = by_cause(drawn, lambda region: (0.3, 0.5, 0.2) if region < "E05" else (0.35, 0.55, 0.1))
    recipe = {"totals": [["county", "decile"]], "inequality": {"by": "decile"}, "periods": {"span": 3, "step": 1}}
    assert verify_release(release_of(folder, inputs(drawn, areas=AREAS) | {"deaths": deaths}, **recipe)).sound
    return durrer.open(folder / "warehouse")


def test_each_gap_is_a_difference_of_published_figures_and_the_sum_of_its_parts(warehouse):
    gaps = warehouse.sql("FROM gaps WHERE age = 0").set_index(TABLE)
    e0 = warehouse.sql("FROM indicators").set_index(TABLE)["e0"]
    to_total, to_previous = (gaps.query("against == @name")["gap"] for name in ("total", "previous"))
    assert (len(to_total), len(to_previous)) == (52 * 3 * 2, 53 * 3)
    assert to_total["E03", "male", 2019] == e0["E03", "male", 2019] - e0["total", "male", 2019]
    assert to_previous["Kent", "total", 2019] == e0["Kent", "total", 2019] - e0["Kent", "total", 2018]
    parts = warehouse.sql("FROM gap_parts").groupby([*TABLE, "against"])["contribution"].sum()
    assert (parts - gaps.set_index("against", append=True)["gap"]).abs().max(skipna=False) < 1e-9


def test_compare_agrees_with_the_views(warehouse):
    found = warehouse.compare("s:region=total", "s:region=1", sex="male")
    table = "region = '1' AND sex = 'male' AND period_start = 2019 AND against = 'total'"
    (gap,) = warehouse.sql(f"FROM gaps WHERE {table} AND age = 0").to_dict("records")
    assert found["gap"].loc[0, ["gap_lower", "gap_upper"]].tolist() == pytest.approx(
        [gap["gap_lower"], gap["gap_upper"]]
    )
    for section, key in (("by_band", "age"), ("by_cause", "cause")):
        parts = warehouse.sql(f"SELECT {key}, sum(contribution) FROM gap_parts WHERE {table} GROUP BY 1 ORDER BY 1")
        assert found[section]["years"].tolist() == pytest.approx(parts.iloc[:, 1].tolist())


def test_compare_knows_which_tables_share_deaths(warehouse):
    def width(a, b):
        return float(np.ptp(warehouse.compare(f"s:{a}", f"s:{b}")["gap"].loc[0, ["gap_lower", "gap_upper"]]))

    own = warehouse.sql(
        "SELECT region, e0_upper - e0_lower FROM indicators WHERE sex = 'total' AND period_start = 2019"
    )
    own = dict(own.values)
    assert width("region=Essex", "region=E02") == pytest.approx(np.hypot(own["Essex"], own["E02"]))
    assert width("region=2", "region=E02") == pytest.approx(np.sqrt(own["E02"] ** 2 - own["2"] ** 2), rel=0.1)
    assert warehouse.compare("s:region=E02", "s:region=E02")["gap"]["gap_lower"].isna().all()


def test_the_smr_against_the_total(tmp_path):
    gaps = tables_from_frames(tmp_path, inputs(counts({"a": 1.2, "b": 0.8})), totals="region")["gaps"]
    assert gaps["smr_total"].tolist() == pytest.approx([1.2] * 6 + [0.8] * 6)
    assert gaps["verdict"].tolist() == ["lower"] * 6 + ["higher"] * 6


def test_nothing_depends_on_the_batches_or_on_where_the_ages_change(tmp_path):
    frame = counts(dict(list(LEVELS.items())[:6]), 50_000, range(2018, 2022), seed=2)
    early = frame.query("year < 2020").replace({"age": {"85-89": "85+", "90+": "85+"}})
    frame = pd.concat(
        [early.groupby(["region", "sex", "year", "age"], as_index=False).sum(), frame.query("year >= 2020")]
    )
    deaths = pd.concat(
        frame.drop(columns="population").assign(cause=f"c{n}", deaths=frame["deaths"] / n) for n in range(5, 16)
    )
    frames = inputs(frame, health=survey(LEVELS).query("age != '90+'").replace("85-89", "85+")) | {"deaths": deaths}
    recipe = {"inequality": {"by": "region"}, "excess": {"base": "2018-2020"}}
    whole, singly = (tables_from_frames(tmp_path, frames, size, **recipe) for size in (None, 1))
    for view in ("gaps", "gap_parts", "inequality", "health_expectancy", "excess", "years_lost"):
        pd.testing.assert_frame_equal(whole[view], singly[view], check_exact=True)
    across = whole["gap_parts"].query(
        "region == 'E01' and sex == 'male' and period_start == 2020 and against == 'previous'"
    )
    assert across["age"].unique().tolist() == [0, 1, 10, 20, 30, 40, 50, 60, 70, 80]
    assert len(whole["inequality"].dropna(subset="sii")) == 3 * 4 * 2


def test_the_parts_are_left_out_of_a_huge_release_unless_asked_for(tmp_path, monkeypatch):
    monkeypatch.setattr(health, "MOST_SPLIT_TABLES", 5)
    frames = inputs(counts({"a": 1}, years=(2020, 2021)))
    views = tables_from_frames(tmp_path, frames)
    assert "gap_parts" not in views
    assert "no-gap-parts" in set(views["findings"]["code"])
    assert "gap_parts" in tables_from_frames(tmp_path, frames, gap_parts=True)


def test_regions_have_names_levels_and_groupings_and_sort_as_numbers(warehouse):
    regions = warehouse.sql("FROM regions ORDER BY position").set_index("region")
    assert regions.query("level == 'decile'").index.tolist() == [str(number) for number in range(1, 11)]
    assert regions.loc["E03", ["name", "level", "county", "decile"]].tolist() == ["Town 3", "region", "Essex", "2"]
    assert regions.loc["Kent/10", ["level", "county", "decile"]].tolist() == ["county/decile", "Kent", "10"]


def test_a_new_name_makes_a_new_release(tmp_path):
    frames = inputs(counts({"E00": 1, "E01": 1}), areas=AREAS[:2])
    release_of(tmp_path, frames)
    renamed = release_of(tmp_path, frames | {"areas": AREAS[:2].assign(name=["Ashby", "Brook"])})
    assert (renamed.number, renamed.read("regions")["name"].to_pylist()) == (2, ["Ashby", "Brook"])


MOVING = pd.DataFrame(
    [("a", "North", "", ""), ("b", "North", "", 2001), ("b", "South", 2002, ""), ("c", "South", "", "")],
    columns=["region", "county", "from", "to"],
)


def _by_new_year():
    return {
        role: pd.concat(frame.assign(region=r, **{role: frame[role] * n}) for n, r in enumerate("abc", 1))
        for role, frame in simulated_counts().items()
    }


@pytest.mark.parametrize("preset", ["auto", "age-classes", "hmd-v6"])
def test_each_year_is_summed_as_it_was_grouped_then(tmp_path, preset):
    release = release_of(tmp_path, _by_new_year() | {"areas": MOVING}, totals="county", preset=preset, periods="annual")
    rows = release.read("indicators", sex="total").to_pandas().pivot(index="period_start", columns="region")
    for figure in ("deaths", "exposure"):
        assert (rows[figure]["North"] / rows[figure]["a"]).tolist() == pytest.approx([3, 3, 1, 1], rel=1e-3)
        assert (rows[figure]["South"] / rows[figure]["a"]).tolist() == pytest.approx([3, 3, 5, 5], rel=1e-3)
    spells = release.read("regions", ["county", "first_year", "last_year"], region="b").to_pylist()
    assert [tuple(spell.values()) for spell in spells] == [("North", None, 2001), ("South", 2002, None)]
    assert len(release.read("regions", region="a")) == 1


def test_counts_that_lie_across_a_change_are_refused(tmp_path):
    frames = _by_new_year() | {"areas": MOVING}
    frames["population"] = frames["population"].query("date in ('2000-01-01', '2004-01-01')")
    with pytest.raises(DurrerError, match="a grouping changes in 2002, but there is no population"):
        tables_from_frames(tmp_path, frames, totals="county")
    with pytest.raises(DurrerError, match="give each its years in `from` and `to`"):
        tables_from_frames(tmp_path, frames | {"areas": MOVING.assign(to="")}, totals="county")


def test_the_slope_index_is_a_weighted_line_through_the_deciles(warehouse):
    table = "sex = 'male' AND period_start = 2019"
    for total, parts in (("total", "level = 'decile'"), ("Kent", "level = 'county/decile' AND county = 'Kent'")):
        deciles = warehouse.sql(
            f"FROM indicators JOIN regions USING (region, level) WHERE {table} AND {parts} ORDER BY position"
        )
        share = deciles["exposure"] / deciles["exposure"].sum()
        rise, start = np.polyfit(share.cumsum() - share / 2, deciles["e0"], 1, w=np.sqrt(share))
        found = warehouse.sql(f"FROM inequality WHERE {table} AND age = 0 AND region = ?", [total])
        assert found.loc[0, ["sii", "rii"]].tolist() == pytest.approx([rise, (start + rise) / start])


def test_a_stratum_is_ranked_by_its_order_and_its_gap_widens(tmp_path):
    order = ["none", "primary", "lower", "upper", "degree"]
    levels = {name: lambda year, at=at: 1 + (2 - at) * 0.03 * (year - 2010) for at, name in enumerate(order)}
    frames = inputs(counts(levels, years=range(2011, 2016)).rename(columns={"region": "school"}))
    with pytest.raises(DurrerError, match="cannot tell the order"):
        tables_from_frames(tmp_path, frames, by="school", inequality={"by": "school"})
    numbered = {name: f"{at + 1}{' (least deprived)' * (not at)}" for at, name in enumerate(order)}
    with pytest.raises(DurrerError, match="cannot tell the order"):
        tables_from_frames(
            tmp_path, {k: v.replace(numbered) for k, v in frames.items()}, by="school", inequality={"by": "school"}
        )
    for step in (1, -1):
        views = tables_from_frames(tmp_path, frames, by="school", inequality={"by": "school", "order": order[::step]})
        last = views["inequality"].query("period_start == 2015")
        assert (set(last["trend"]), set(np.sign(last["sii"])), set(last["school"])) == ({"widening"}, {step}, {"total"})


def test_a_county_that_lacks_a_decile_has_no_index(tmp_path):
    frames = inputs(counts(dict(list(LEVELS.items())[:19])), areas=AREAS[:19])
    views = tables_from_frames(tmp_path, frames, totals=[["county", "decile"]], inequality={"by": "decile"})
    assert views["inequality"].groupby("region")["sii"].count().to_dict() == {"Essex": 0, "Kent": 6, "total": 6}
    assert "inequality-lacks-group" in set(views["findings"]["code"])
    with pytest.raises(DurrerError, match="needs 5 to 100 groups"):
        tables_from_frames(tmp_path, frames, inequality={"by": "county", "order": ["Kent", "Essex"]})

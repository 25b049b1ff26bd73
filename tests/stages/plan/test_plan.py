"""What `auto` picks, which periods a recipe makes, and what is said when the inputs cannot feed it."""

from datetime import date

import pandas as pd
import pytest

from durrer.demography.errors import DurrerError
from durrer.examples.simulator import simulate
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages.direct import reconciled_counts
from durrer.stages.plan.stage import make_plan
from durrer.stages.run import open_run


def in_classes(frame, count):
    age = frame.age.clip(upper=85).where(frame.age < 1, (frame.age.clip(upper=85) // 5 * 5).clip(lower=1))
    keys = [name for name in frame if name not in (count, "birth_year")]
    return frame.assign(age=age).groupby(keys, observed=True)[count].sum().reset_index()


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    """Plans a recipe on one of several sets of inputs, each validated once."""
    folders = {}

    def inputs(kind):
        people = simulate(3_000 if "small" in kind else 150_000, range(2001, 2013), seed=6)
        census = pd.concat(people.census(date(year, 1, 1)) for year in (2001, 2006, 2013))
        frames = {"population": census if "censuses" in kind else people.estimates(), "deaths": people.deaths()}
        if "classes" in kind:
            frames = {role: in_classes(frame, role) for role, frame in frames.items()}
        return frames if "no births" in kind else frames | {"births": people.births()}

    def make(kind, **keys):
        if kind not in folders:
            folder = tmp_path_factory.mktemp("inputs")
            files = {role: frame.to_csv(folder / role, index=False) or role for role, frame in inputs(kind).items()}
            with open_run(recipe_from({"inputs": files}), folder) as run:
                folders[kind] = files, reconciled_counts(run).folder.rename(folder / "counts")
        files, folder = folders[kind]
        return make_plan(recipe_from({"inputs": files, **keys}), folder)

    return make


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "preset"),
    [
        ("estimates", "estimates"),
        ("estimates in classes", "age-classes"),
        ("small estimates", "small-areas"),
        ("censuses", "censuses"),
        ("small censuses", "small-censuses"),
        ("censuses in classes", "grouped-censuses"),
    ],
)
def test_auto_picks_a_preset_says_why_and_its_resolved_recipe_plans_the_same(plan, kind, preset):
    first = plan(kind)
    again = make_plan(recipe_from(first.recipe.model_dump(mode="json")), first.folder)

    assert first.recipe.preset == preset
    assert "as the inputs hold" in first.findings[0].message
    assert vars(again) | {"findings": ()} == vars(first) | {"findings": ()}


@pytest.mark.parametrize(
    ("periods", "spans"),
    [
        ("all", [(2001, 2012)]),
        ("intercensal", [(2001, 2005), (2006, 2012)]),
        ({"span": 3, "step": 1, "from": 2009, "to": 2030}, [(2009, 2011), (2010, 2012)]),
        ({"span": 5}, [(2001, 2005), (2006, 2010)]),
        ({"span": 5, "aligned": True}, [(2001, 2004), (2005, 2009), (2010, 2012)]),
        (["2003-04", 2002], [(2002, 2002), (2003, 2004)]),
    ],
)
def test_periods(plan, periods, spans):
    assert list(plan("censuses", periods=periods).periods.spans) == spans


@pytest.mark.slow
def test_only_periods_across_a_break_get_a_finding(plan):
    findings = plan("estimates", periods={"span": 3, "step": 1}, breaks=[2006]).findings

    assert [finding.period_start for finding in findings if finding.code == "period-spans-break"] == [2004, 2005]


@pytest.mark.parametrize(
    ("kind", "keys", "words"),
    [
        ("censuses, no births", {}, "the births of each year"),
        (
            "estimates in classes",
            {"preset": "age-classes", "method": {"estimator": "boeckh"}},
            "needs deaths by Lexis triangle.*central-rate",
        ),
        ("censuses", {"preset": "durrer", "periods": ["2010-2014"]}, "No table can be made for 2013-2014"),
        ("censuses", {"method": {"estimator": "becker-zeuner"}}, "periods of at least two years"),
        ("censuses", {"preset": "becker-blenck", "method": {"pooling": "mean"}}, "works on a single year"),
        ("estimates in classes", {"ages": [0, 1, 18, 65]}, "bound at 18, inside the data's class 15-19"),
        ("estimates", {"periods": ["1990"]}, "cover none of the recipe's periods"),
    ],
)
def test_what_the_inputs_cannot_feed_is_refused_with_the_remedy(plan, kind, keys, words):
    with pytest.raises(DurrerError, match=words):
        plan(kind, **keys)


def test_a_refusal_of_the_recipes_own_method_speaks_of_no_other(plan):
    with pytest.raises(DurrerError, match=r"^The inputs cannot feed the method `graduation`") as refusal:
        plan("estimates, no births", method={"graduation": "topals"})
    assert "`population`" not in str(refusal.value)

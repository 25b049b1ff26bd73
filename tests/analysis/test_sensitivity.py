import pytest
from numpy.testing import assert_allclose

from durrer.cli.main import main
from support.published import changed, sections_of, simulated_counts, write_inputs
from support.runs import tables_of


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    """Deaths without triangles, one year unlike the other."""
    folder, counts = tmp_path_factory.mktemp("sensitivity"), simulated_counts(range(2000, 2002))
    counts = changed(changed(counts, "deaths", 300, year=2001, age=60), "population", 9000, date="2002-01-01", age=60)
    counts["deaths"] = counts["deaths"].groupby(["sex", "year", "age"], as_index=False).deaths.sum()
    inputs = "\n".join(f'{role} = "{name}"' for role, name in write_inputs(folder, counts).items())
    (folder / "recipe.toml").write_text(f'preset = "estimates"\nperiods = ["2000-2001"]\n[inputs]\n{inputs}\n')
    return folder / "recipe.toml"


@pytest.mark.slow
def test_each_choice_is_what_a_run_with_it_gives(recipe, capsys):
    assert main(["sensitivity", str(recipe), "--table", "sex=male,period=2000-01", "--format", "json"]) == 0
    found = sections_of(capsys.readouterr().out)
    summary = found["summary"].set_index(["estimator", "pooling"])
    assert summary.index[0] == ("central-rate", "counts")
    assert {("boeckh", "mean"), ("farr", "counts"), ("becker-zeuner", "counts")} <= set(summary.index)
    assert summary.also_set["boeckh", "mean"] == "triangles = half"
    assert summary.at_age["central-rate", "mean"] == 60
    assert "`migration` input" in found["refused"].set_index("method").why["estimator = linder-exact"]

    inputs = {role: f"{role}.csv" for role in ("population", "deaths", "births")}
    methods = {"estimator": "boeckh", "pooling": "mean", "triangles": "half"}
    run = tables_of(
        {"preset": "estimates", "periods": ["2000-2001"], "inputs": inputs, "method": methods}, recipe.parent
    )
    assert found["e"]["boeckh/mean"].tolist() == run["indicators"].e0.tolist()
    assert_allclose(found["q"]["boeckh/mean"][:100], run["life_table"].query("sex == 'male'").qx_raw[:100])
    assert_allclose(summary.e_difference, summary.e - summary.e.iloc[0])


@pytest.mark.slow
def test_another_family_can_be_varied(recipe, capsys):
    assert main(["sensitivity", str(recipe), "--vary", "pooling"]) == 0
    assert "2 choices of pooling can be used; the recipe's own is counts." in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "estimater"], "'estimator'?"),
        (["--table", "region=x"], "no table for region 'x'"),
        (["--table", "sx=male"], "'sex'?"),
    ],
)
def test_a_wrong_name_gets_a_message(recipe, capsys, arguments, message):
    assert main(["sensitivity", str(recipe), *arguments]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_estimators_of_single_ages_join_a_table_of_classes(recipe, capsys):
    ages = 'ages={classes="abridged",abridge="counts"}'
    assert main(["sensitivity", str(recipe), "--set", ages, "--vary", "estimator", "--format", "json"]) == 0
    summary = sections_of(capsys.readouterr().out)["summary"].set_index("estimator")
    assert summary.also_set["boeckh"] == "triangles = half, abridge = mean-q"
    assert 0 < abs(summary.e_difference["boeckh"]) < 0.5

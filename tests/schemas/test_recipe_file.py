import pytest

from durrer.demography.errors import RecipeError
from durrer.demography.facts import Fact
from durrer.demography.families import FAMILIES
from durrer.schemas.presets.preset import preset, preset_names
from durrer.schemas.recipe.loading import load_recipe
from durrer.schemas.recipe.methods import parse_choice

GOOD = 'series = "Zürich"\n[inputs]\npopulation = "p.csv"\ndeaths = "d.csv"\n[method]\ngraduation = "woolhouse-9"\n'


def load(tmp_path, text, *overrides, encoding="utf-8"):
    (tmp_path / "r.toml").write_bytes(text.encode(encoding))
    return load_recipe(tmp_path / "r.toml", overrides)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_however_it_was_saved(tmp_path, encoding, line_end):
    assert load(tmp_path, GOOD.replace("\n", line_end), encoding=encoding) == load(tmp_path, GOOD)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("series", "serie", "line 1: `serie` is not a key. Did you mean 'series'"),
        ("deaths =", "death =", "line 4: `death` is not a kind of input. Did you mean 'deaths'"),
        ("woolhouse-9", "woolhouse9", "line 6: .*Did you mean 'woolhouse-9'"),
        ("graduation", "gradation", "line 6: .*Did you mean 'graduation'"),
        ('"p.csv"', '{ path = "p.csv", refrence = "01-01" }', "line 3: .*Did you mean 'reference'"),
        ('graduation = "woolhouse-9"', 'old_age = { name = "kannisto", from_age = 800 }', "from_age.*130"),
        ('graduation = "woolhouse-9"', 'old_age = { name = "kannisto", from = 80 }', "Did you mean 'from_age'"),
        ('graduation = "woolhouse-9"', 'periods = "annual"', "Move `periods` above the first"),
        ('series = "Zürich"', 'periods = ["1888-1881"]', "line 1: .*ends before it begins"),
        ('series = "Zürich"', 'preset = "durer"', "Did you mean 'durrer'"),
        ('"p.csv"', '"C:\\Users\\p.csv"', "line 3.*single quotes"),
        ('population = "p.csv"', "", "needs a `population` or an `exposure`"),
    ],
)
def test_a_fault_names_its_line_and_remedy(tmp_path, old, new, words):
    with pytest.raises(RecipeError, match=words):
        load(tmp_path, GOOD.replace(old, new))


def test_set_reaches_any_key(tmp_path):
    overrides = ("method.old_age.from_age=85", "inputs.population.reference=07-01", "interest=0.02", "series=2024")
    recipe = load(tmp_path, GOOD, *overrides, "periods=2001-2003")

    assert recipe.method["old_age"] == {"from_age": 85}
    assert recipe.inputs["population"][0].reference == "07-01"
    assert (recipe.interest, recipe.series, str(recipe.periods[0])) == ([0.02], "2024", "2001-2003")


@pytest.mark.parametrize("name", preset_names())
def test_every_preset_names_real_methods_facts_and_presets(name):
    chosen = preset(name)

    assert chosen.description
    assert set(chosen.first_of) <= set(preset_names())
    assert all(Fact.named(fact).describe() for fact in chosen.when)
    assert set(chosen.method) == set(FAMILIES)
    for key, offered in chosen.method.items():
        for entry in offered if isinstance(offered, list) else [offered]:
            assert parse_choice(key, entry).name in FAMILIES[key].methods


def test_every_method_says_what_it_does_and_what_it_needs():
    for family in FAMILIES.values():
        for method in family.methods.values():
            assert method.summary, method.name
            assert bool(method.describe_needs()) == bool(method.needs)

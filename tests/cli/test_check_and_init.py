import pytest

from durrer.cli.main import main
from durrer.schemas.recipe.loading import load_recipe

AGES = ("0", "1-14", "15-64", "65+")


def write(path, header, counts, year="2020"):
    rows = [
        f"{year},{sex},{age},{count}" for sex in ("female", "male") for age, count in zip(AGES, counts, strict=True)
    ]
    path.write_text("\n".join([header, *rows]) + "\n")
    return path.name


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return (
        write(tmp_path / 'a\'s "first".csv', "date,sex,age,population", (1000, 14000, 50000, 15000), "2020-07-01"),
        write(tmp_path / "b[1].csv", "year,sex,age,deaths", (4, 2, 100, 700)),
    )


@pytest.mark.slow
def test_init_says_what_it_found_and_writes_a_recipe_that_passes_the_check(files, tmp_path, capsys):
    assert main(["init", *reversed(files), "--out", "recipes/town.toml"]) == 0
    assert "b[1].csv (deaths)" in capsys.readouterr().out
    recipe = load_recipe(tmp_path / "recipes/town.toml")
    assert (recipe.series, recipe.inputs["population"][0].path) == ("town", f"../{files[0]}")

    assert main(["check", "recipes/town.toml"]) == 0
    shown = capsys.readouterr().out
    assert "Population on 2020-07-01: 160 000 (80 000 female, 80 000 male)." in shown
    assert "Deaths in all: 1 612 (806 female, 806 male)." in shown
    assert "Deaths in these years and groups: 1 612." in shown
    assert "Preset: age-classes." in shown

    assert main(["check", "recipes/town.toml", "--set", "preset=durrer"]) == 1
    assert "Faults" in capsys.readouterr().out


@pytest.mark.slow
def test_init_overwrites_nothing_unasked_and_never_an_input(files, tmp_path):
    recipe = tmp_path / "recipe.toml"
    recipe.write_text("mine")
    assert main(["init", *files]) == 1
    assert recipe.read_text() == "mine"
    assert main(["init", *files, "--out", files[1], "--force"]) == 1
    assert main(["init", *files, "--force"]) == 0


@pytest.mark.slow
def test_init_writes_an_open_question_into_the_recipe(files, tmp_path):
    people = write(tmp_path / "c.csv", "year,sex,age,count", (1000, 14000, 50000, 15000))
    assert main(["init", people, files[1]]) == 1
    text = (tmp_path / "recipe.toml").read_text()
    assert "only the population was lacking" in text
    assert "TO SETTLE" in text
    assert main(["check", "recipe.toml", "--set", "inputs.population.reference=07-01"]) == 0


@pytest.mark.slow
def test_init_suggests_no_role_for_files_that_name_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = write(tmp_path / "a.csv", "date,sex,age,value", (1000, 14000, 50000, 15000), "2020-07-01")
    second = write(tmp_path / "b.csv", "year,sex,age,value", (4, 2, 100, 700))
    assert main(["init", first, second]) == 1

    recipe = tmp_path / "recipe.toml"
    text = recipe.read_text().replace("# path =", "path =")
    for role in ("population", "deaths"):
        text = text.replace("# [inputs.ROLE]", f"[inputs.{role}]", 1)
    recipe.write_text(text)
    assert main(["check", "recipe.toml"]) == 0


@pytest.mark.slow
def test_check_shows_the_files_and_every_fault(files, tmp_path, capsys):
    assert main(["init", *files]) == 0
    write(tmp_path / files[1], "year,sex,age,deaths", (4, -2, "many", 700))
    capsys.readouterr()
    assert main(["check", "recipe.toml"]) == 1
    shown = capsys.readouterr().out
    assert "160 000" in shown
    assert "b[1].csv, line 3: deaths is -2" in shown
    assert "b[1].csv, line 4:" in shown


@pytest.mark.slow
def test_init_takes_the_total_of_nested_causes(data, tmp_path, capsys):
    folder = data / "destatis-causes"
    names = [str(folder / name) for name in ("23211-0004_1980-2019.csv", "12411-0007.csv")]
    assert main(["init", *names, "--out", str(tmp_path / "recipe.toml")]) == 0
    assert load_recipe(tmp_path / "recipe.toml").inputs["deaths"][0].where == {"cause": "total"}
    # Until 1989 the population is that of the former West alone.
    assert "[jump-in-population]" in capsys.readouterr().out

import subprocess
import sys

import pytest

from durrer.cli.main import COMMANDS, main
from durrer.warehouse.store import Warehouse
from support.small_country import counts, write_country


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_country(tmp_path)


def numbers():
    return [release.number for release in Warehouse("durrer-warehouse").releases()]


def correct_deaths(by):
    frame = counts().drop(columns="population")
    frame.loc[frame.age == "70", "deaths"] += by
    frame.to_csv("deaths.csv", index=False)


def test_a_run_shows_its_stages_and_ends_with_the_release_and_its_figures(capsys):
    assert main(["run", "recipe.toml", "--direct"]) == 0

    out, err = capsys.readouterr()
    stages = [
        "ingest",
        "validate",
        "reconcile",
        "plan",
        "split",
        "carry forward",
        "spread migration",
        "estimate",
        "graduate",
        "derive",
        "tabulate",
    ]
    shown = [line.strip() for line in err.splitlines()][:13]
    assert shown == [*stages, "write views", "publish"]
    assert "release 1 of land" in out
    assert "e0" in out


@pytest.mark.slow
def test_corrections_make_the_next_release_and_the_same_counts_none(capsys):
    main(["run", "recipe.toml", "--direct"])
    resaved = counts().drop(columns="population").sample(frac=1, random_state=1)
    resaved.to_csv("deaths.csv", index=False, sep=";", encoding="utf-16")
    assert main(["run", "recipe.toml", "--direct"]) == 0
    assert numbers() == [1]

    correct_deaths(9)
    capsys.readouterr()
    assert main(["run", "recipe.toml", "--dry-run"]) == 0
    assert "deaths" in capsys.readouterr().out
    assert numbers() == [1]

    main(["run", "recipe.toml", "--direct", "--reason", "late registrations"])
    correct_deaths(0)
    main(["run", "recipe.toml", "--direct"])
    assert numbers() == [1, 2, 3]
    assert Warehouse("durrer-warehouse").release("land", 2).manifest.reason == "late registrations"


@pytest.mark.slow
def test_without_a_recipe(capsys):
    files = ["--population", "population.csv", "--deaths", "deaths.csv", "--series", "2024", "--direct"]

    assert main(["run", *files]) == 1
    assert "reference" in capsys.readouterr().err
    assert main(["run", *files, "--reference", "07-01"]) == 0
    assert Warehouse("durrer-warehouse").series() == ["2024"]


def test_a_fault_exits_1_with_file_and_line_and_publishes_nothing(capsys):
    frame = counts().drop(columns="population").astype({"deaths": object})
    frame.loc[[3, 8], "deaths"] = [-2, "many"]
    frame.to_csv("deaths.csv", index=False)

    assert main(["run", "recipe.toml", "--direct"]) == 1

    message = capsys.readouterr().err
    assert "deaths.csv, line 5" in message
    assert "deaths.csv, line 10" in message
    assert numbers() == []


@pytest.mark.parametrize("arguments", [["run"], ["run", "recipe.toml", "--deaths", "d.csv"], ["run", "--nope"], ["x"]])
def test_wrong_usage_exits_2(arguments):
    assert main(arguments) == 2


@pytest.mark.parametrize("command", COMMANDS)
def test_every_commands_help_has_an_example(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"durrer {command}" in capsys.readouterr().out.partition("Example")[2]


def test_methods_lists_and_describes(capsys):
    assert main(["methods"]) == main(["methods", "quotas"]) == main(["methods", "durrer"]) == 0

    assert 'second_youngest = "own"' in capsys.readouterr().out
    assert main(["methods", "qotas"]) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "absent"), [(["--help"], {"pandas", "prefect"}), (["run", "recipe.toml", "--direct"], {"prefect"})]
)
def test_heavy_packages_are_left_unimported(arguments, absent):
    script = f"import sys; from durrer.cli.main import main; main({arguments}); print(*sys.modules)"
    imported = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout

    assert "durrer.cli.run" in imported.split()
    assert absent.isdisjoint(imported.split())


def test_ctrl_c_within_a_query_stops_quietly():
    script = (
        "import duckdb, os, signal, sys, threading; from durrer.cli import main as cli, methods\n"
        "def query():\n"
        "    database = duckdb.connect(config={'threads': 1})\n"
        "    signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()\n"
        "    database.execute('SELECT sum(hash(range)) FROM range(100_000_000_000)')\n"
        "methods.methods = query\n"
        "sys.exit(cli.program())"
    )
    done = subprocess.run([sys.executable, "-c", script, "methods"], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "Stopped.")

"""What `--out` may replace, and a workbook within macOS's limit of open files."""

import resource
import shutil
from pathlib import Path

import pandas as pd
import pytest

import durrer
from support.published import command, release_of
from support.staged import release

BERN = Path(durrer.__file__).parent / "examples" / "bern"


def test_an_input_is_never_replaced_but_an_earlier_output_is(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    release(tmp_path / "warehouse")
    Path("deaths.csv").write_text("corrected since")
    Path("recipe.toml").write_text("series = 's'")
    Path("link.csv").symlink_to("deaths.csv")

    for out in ("deaths.csv", "link.csv", "recipe.toml"):
        for arguments in (("sql", "SELECT 1"), ("views",)):
            code, _, error = command(capsys, tmp_path, *arguments, "--out", out)
            assert (code, "would be lost" in error) == (1, True)
    assert Path("deaths.csv").read_text() == "corrected since"
    for _ in range(2):
        assert command(capsys, tmp_path, "sql", "SELECT 1", "--out", "results/deaths.csv")[0] == 0
    assert "not to a URL" in command(capsys, tmp_path, "sql", "SELECT 1", "--out", "s3://office/x.csv")[2]


def test_an_input_of_the_first_version_is_known_by_its_name_and_content(tmp_path, capsys):
    shutil.copytree(Path(__file__).parents[1] / "warehouse" / "format-1", tmp_path / "warehouse")
    deaths = shutil.copy(BERN / "deaths.csv", tmp_path)

    code, _, error = command(capsys, tmp_path, "export", "bern-1919-22", "--out", deaths)

    assert (code, "is an input of bern-1919-22" in error) == (1, True)


@pytest.mark.slow
def test_a_workbook_of_273_periods_needs_under_256_open_files(tmp_path, capsys):
    rows = [
        (year, age, mx) for year in range(1751, 2024) for age, mx in {"0": 0.1, "1": 0.2, "2": 0.5, "3+": 1}.items()
    ]
    release_of(tmp_path, {"table": pd.DataFrame(rows, columns=["year", "age", "mx"])})
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (256, limits[1]))
    try:
        code, _, error = command(capsys, tmp_path, "export", "s", "--out", tmp_path / "s.xlsx")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)

    assert code == 0, error
    sheets = pd.read_excel(tmp_path / "s.xlsx", sheet_name=None, header=None, engine="calamine")
    assert len(sheets) == 275 and len(sheets["1751"]) == len(sheets["2023"]) > 8

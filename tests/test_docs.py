"""The manual's commands run, its links lead somewhere, and its reference says what the code does."""

import os
import re
import runpy
import shlex
import shutil
import textwrap
from pathlib import Path

import pytest

from durrer.cli.main import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
DEMO = "durrer demo --direct"


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert (
        main([*DEMO.split()[1:], "--folder", f"{folder}/durrer-demo", "--warehouse", f"{folder}/durrer-warehouse"]) == 0
    )
    return folder


@pytest.mark.parametrize(
    "page", ["tutorial.md", *(f"how-to/{page.name}" for page in sorted(DOCS.glob("how-to/*.md"))), "papers/gruetter.md"]
)
def test_a_reader_who_types_along_succeeds(page, demo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("examples").symlink_to(ROOT / "examples")
    ran = 0
    for language, text in blocks(page):
        if language == "toml" and (named := re.match(r"# (\S+\.toml)\n", text)):
            Path(named[1]).write_text(text, encoding="utf-8")
        for line in text.splitlines() if language == "sh" else ():
            program, *arguments = shlex.split(line, comments=True)
            if line == DEMO:
                shutil.copytree(demo, tmp_path, dirs_exist_ok=True)
            elif program == "cd":
                os.chdir(arguments[0])
            else:
                assert (program, main(arguments)) == ("durrer", 0), line
                ran += 1
    assert ran


def test_the_funds_own_file_and_recipe(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = dict(reversed(blocks("how-to/pension-fund.md")))
    Path("members.csv").write_text(first["csv"], encoding="utf-8")
    Path("recipe.toml").write_text(first["toml"], encoding="utf-8")
    shutil.copy(ROOT / "examples/pension-fund/standard.csv", tmp_path)

    assert main(["run", "recipe.toml", "--direct"]) == 0


def test_what_the_demo_suggests_works(demo, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "copy"))
    main(DEMO.split()[1:])
    suggested = capsys.readouterr().out.partition("Try next:")[2].strip().splitlines()

    assert [main(shlex.split(line)[1:]) for line in suggested] == [0] * 5


def test_the_python_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    exec("\n".join(text for language, text in blocks("python.md") if language == "python"), {})

    assert "published 1" in capsys.readouterr().out


def test_the_reference_is_current():
    for name, text in runpy.run_path(str(DOCS / "reference" / "generate.py"))["pages"]().items():
        assert (DOCS / "reference" / name).read_text(encoding="utf-8") == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))

    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architecture_page_shows_the_flow_as_it_is():
    shown = re.findall(r"```python\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)[:2]
    source = (ROOT / "flows/releasing.py").read_text()

    assert [textwrap.indent(block, "    ") in source for block in shown] == [True, True]

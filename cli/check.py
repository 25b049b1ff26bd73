"""`durrer check`."""

from pathlib import Path
from typing import TYPE_CHECKING

from .common import SetOption, console

if TYPE_CHECKING:
    from ..stages.preview.check import Check


def check(recipe: Path, /, *, set_: SetOption = None) -> int:
    """Show how each file of a recipe is read, what it holds, every finding, and which methods a run would use.

    Nothing is computed or published. The exit status is 1 if a fault would stop a run.

    Example: `durrer check recipe.toml`

    Parameters
    ----------
    recipe
        A TOML file that names the inputs and the methods.
    """
    from ..schemas.recipe.loading import open_recipe
    from ..stages.preview.check import check_recipe

    result = check_recipe(*open_recipe(recipe, set_ or ()))
    print_check(result)
    if not result.outlook:
        console(stderr=True).print("Error: a run would stop at the faults above.")
        return 1
    console().print(f"No faults. Next: durrer run {recipe}")
    return 0


def print_check(result: "Check") -> None:
    out = console()
    for title, lines in _sections(result):
        out.print(_printable(title), style="bold")
        out.print("".join(f"  {_printable(line)}\n" for line in lines))


def _sections(result: "Check") -> list[tuple[str, list[str]]]:
    sections = [(f"{file.name} ({file.role})", list(file.notes) or ["Could not be read."]) for file in result.files]
    if result.outlook:
        sections.append(("A run would make", list(result.outlook)))
    for severity, title in (("info", "Notes"), ("warning", "Warnings"), ("error", "Faults")):
        if findings := [finding for finding in result.findings if finding.severity == severity]:
            sections.append((title, [f"{finding} [{finding.code}]" for finding in findings]))
    return sections


def _printable(text: str) -> str:
    """Replace control characters with spaces, so that text from a file cannot drive the terminal."""
    return "".join(char if char.isprintable() else "\n  " if char == "\n" else " " for char in text)

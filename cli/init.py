"""`durrer init`."""

from pathlib import Path

from ..demography.errors import DurrerError
from .check import print_check
from .common import Flag, console


def init(
    files: list[Path],
    /,
    *,
    out: Path = Path("recipe.toml"),
    series: str | None = None,
    force: Flag = False,
) -> int:
    """Say what each file holds, and write a commented recipe for them.

    Where a file leaves something open, the recipe is written with the question in it, and the exit status is 1.

    Example: `durrer init population.csv deaths.xlsx`

    Parameters
    ----------
    files
        Populations, deaths, births, migration, members or a finished table, in any order.
    out
        The recipe to write.
    series
        The name under which its releases are numbered; by default that of the recipe's file or folder.
    force
        Replace the recipe if it exists.
    """
    if out.exists() and any(file.exists() and out.samefile(file) for file in files):
        raise DurrerError(f"{out} is one of the files to read. Name another recipe with --out.")
    if out.exists() and not force:
        raise DurrerError(f"{out} exists. Name another recipe with --out, or replace it with --force.")

    from ..schemas.recipe.loading import load_recipe
    from ..stages.preview.check import check_recipe
    from ..stages.preview.draft import draft_entries
    from ..stages.preview.draft_text import recipe_text

    folder = out.absolute().parent
    entries = draft_entries(files, folder)
    name = series or (folder.resolve().name if out.stem == "recipe" else out.stem) or "life-tables"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with out.open("w" if force else "x", encoding="utf-8") as recipe:
            recipe.write(recipe_text(name, entries))
    except OSError as error:
        raise DurrerError(f"Cannot write {out}: {error.strerror or error}. Choose another path.") from error

    messages = console(stderr=True)
    for entry in entries:
        if not entry.used:
            messages.print(f"{entry.spec.path}: {' '.join(entry.questions or entry.remarks)}")
    runs = False
    try:
        if any(entry.used for entry in entries):
            result = check_recipe(load_recipe(out), folder)
            print_check(result)
            runs = result.outlook and not any(entry.questions for entry in entries)
    except DurrerError as error:
        messages.print(str(error))
    if not runs:
        messages.print(f"Wrote {out}, but it does not run yet. Settle the above in it, then: durrer check {out}")
        return 1
    console().print(f"Wrote {out}. Next: durrer run {out}")
    return 0

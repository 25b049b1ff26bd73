"""A whole run, and the `diff` of one corrected cell, against a plain DuckDB script that checks nothing.

python benchmarks/against_script.py [--regions 1000] [--repeats 2] [--folder DIR]
"""

import argparse
import tempfile
from functools import partial
from pathlib import Path

from measure import best, compare, cost, in_turns, print_stages, run_cost
from scale import MUNICIPALITIES, write_municipalities

SCRIPT = "import os, runpy; os.chdir({!r}); runpy.run_path({!r})"
COMMAND = "from durrer.cli.main import main; sys.exit(main({!r}))"
AUTO = MUNICIPALITIES.partition("[method]")[0].replace('preset = "age-classes"', "")
CORRECTED = MUNICIPALITIES.replace('"deaths.csv"', '["deaths.csv", { path = "late.csv", overlap = "add" }]')


def against_the_script(folder: Path, repeats: int) -> None:
    (folder / "auto.toml").write_text(AUTO)
    (folder / "corrected.toml").write_text(CORRECTED)
    (folder / "late.csv").write_text("region,sex,year,age,deaths\ntown-00005,male,2005,70,5\n")
    works = [
        partial(cost, SCRIPT.format(str(folder), str(Path(__file__).with_name("baseline.py").absolute())), 1),
        *(partial(run_cost, folder / name, 1) for name in ("auto.toml", "recipe.toml")),
    ]
    script, auto, plain = map(best, in_turns(works, repeats))
    print(f"The script: {script.seconds:.1f} s and {script.megabytes:.0f} MB")
    compare("From CSV to a release", plain, script, "the script (target: 1× and 1500 MB)")
    print_stages(plain)
    compare("The same under `auto`", auto, script, "the script (target: 1.5×)")
    print_stages(auto)

    place = ["--warehouse", str(folder / "warehouse")]
    series = folder.name
    cost(COMMAND.format(["run", str(folder / "corrected.toml"), "--series", series, "--direct", *place]), 1)
    diff = cost(COMMAND.format(["diff", series, *place]), 3)
    compare("The diff of one cell", diff, script, "the script (target: 0.2× and 600 MB)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=1000)
    parser.add_argument("--repeats", type=int, default=2)
    parser.add_argument("--folder", type=Path, help="keep the simulated files here, for the next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        if not (folder := (options.folder or Path(temporary)).absolute() / f"{options.regions} regions").exists():
            folder.mkdir()
            write_municipalities(folder, options.regions)
        against_the_script(folder, options.repeats)


if __name__ == "__main__":
    main()

"""Write docs/validation.md: our figures beside the publishers'.

python benchmarks/validation.py [DATA] [--populations 4000 | --keep-coverage]

DATA is the folder of the offices' files, by default DURRER_DATA. Exits with 1 if a figure is beyond its limit.
"""

import argparse
import os
import sys
from pathlib import Path

from durrer.benchmarks.published.page import COMPARED, INTRODUCTION, PAGE
from durrer.benchmarks.published.small_areas import COVERAGE, coverage_of_limits
from durrer.benchmarks.slips.score import slips_section


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, nargs="?", default=os.environ.get("DURRER_DATA"))
    parser.add_argument("--populations", type=int, default=4000, help="simulated for each size, for the coverage")
    parser.add_argument("--keep-coverage", action="store_true", help="leave that section, the slow one, as it is")
    arguments = parser.parse_args()
    if arguments.data is None or not arguments.data.is_dir():
        parser.error(f"name the folder of the offices' files, or set DURRER_DATA; {PAGE.name} says what it holds")

    sections = [section(arguments.data) for section in COMPARED]
    if arguments.keep_coverage:
        coverage = "".join(PAGE.read_text(encoding="utf-8").partition(f"## {COVERAGE}")[1:])
    else:
        coverage = coverage_of_limits(arguments.data, arguments.populations).markdown()
    parts = [INTRODUCTION, *(section.markdown() for section in sections), slips_section(), coverage]
    PAGE.write_text("\n".join(parts), encoding="utf-8")
    failures = [f"{s.title}: {c.what}" for s in sections for c in s.comparisons if not c.holds]
    for failure in failures:
        print(f"Beyond its limit: {failure}", file=sys.stderr)
    return int(bool(failures))


if __name__ == "__main__":
    sys.exit(main())

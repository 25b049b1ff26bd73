"""The score of the slips, as a section of docs/validation.md.

python -m durrer.benchmarks.slips.score [SEEDS] prints every trial that passed in silence.
"""

import sys
from collections import Counter

from .clean import OFFICES
from .kinds import SLIPS
from .trial import HARMLESS, clean, judge

TITLE = "Slips"
_OUTCOMES = ("stops", "warns", "harmless", "silent")
_SILENT = """
These passed in silence. Either they change a whole table alike and stay within the range of human mortality, or they
leave a shorter series. A change of `inf` means that a table is gone.
"""


def slips_section(seeds: int = 2) -> str:
    verdicts = {slip: [judge(slip, seed) for seed in range(seeds)] for slip in SLIPS}
    lines = [
        f"## {TITLE}\n",
        f"{len(SLIPS)} mistakes are each made at {seeds} seeded places in simulated files (`benchmarks/slips`). "
        "A trial warns if the run has a warning that the clean files do not give, and that names a region whose table "
        f"moved, or a file. It is harmless if, without one, no life expectancy moves by {HARMLESS} year.\n",
        "| Files | Trials | Stops | Warns | Harmless | Silent | Warnings on the clean files |",
        "| --- | --- | --- | --- | --- | --- | --- |",
    ]
    for office in OFFICES:
        found = Counter(each.outcome for slip, own in verdicts.items() if slip.office is office for each in own)
        alarms = Counter(each.code for seed in range(seeds) for each in clean(office, seed).warnings)
        false = ", ".join(f"{number} `{code}`" for code, number in sorted(alarms.items())) or "none"
        figures = " | ".join(str(found[outcome]) for outcome in _OUTCOMES)
        lines.append(f"| `{office.__name__}`: {office.__doc__} | {found.total()} | {figures} | {false} |")
    lines += [_SILENT, "| Slip | Trials | Largest change in years |", "| --- | --- | --- |"]
    for slip, own in verdicts.items():
        if silent := [each.moved for each in own if each.outcome == "silent"]:
            lines.append(f"| {slip} | {len(silent)} of {seeds} | {max(silent):.2f} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(slips_section(*map(int, sys.argv[1:])))

"""Each slip stops the run, is warned of with its place, or is harmless; docs/validation.md lists the exceptions."""

import pytest

from durrer.benchmarks.published.page import PAGE
from durrer.benchmarks.slips.clean import OFFICES
from durrer.benchmarks.slips.kinds import SLIPS
from durrer.benchmarks.slips.trial import clean, judge

QUICK = SLIPS[::13]


@pytest.mark.parametrize(
    "slip", [pytest.param(s, marks=() if s in QUICK else pytest.mark.slow) for s in SLIPS], ids=str
)
def test_no_slip_passes_in_silence_unless_the_manual_says_so(slip):
    listed = PAGE.read_text(encoding="utf-8").partition("These passed in silence")[2]

    verdict = judge(slip, seed=0)

    assert verdict.outcome != "silent" or f"| {slip} |" in listed, verdict


@pytest.mark.slow
@pytest.mark.parametrize("office", OFFICES)
def test_the_clean_files_give_no_warning(office):
    assert clean(office, 0).warnings == ()

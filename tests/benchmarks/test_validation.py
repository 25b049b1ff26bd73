"""Every figure of docs/validation.md, computed as the page computes it."""

import pandas as pd
import pytest

from durrer.benchmarks.published.comparison import compare
from durrer.benchmarks.published.page import COMPARED, PAGE

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=COMPARED, ids=lambda section: section.__name__)
def section(request, data):
    return request.param(data)


def test_our_figures_are_within_their_limits_of_the_published_ones(section):
    assert any(comparison.limit is not None for comparison in section.comparisons)
    assert [comparison for comparison in section.comparisons if not comparison.holds] == []


def test_the_page_is_current(section):
    assert section.markdown() in PAGE.read_text(encoding="utf-8"), "run benchmarks/validation.py"


def test_a_published_figure_that_we_lack_is_not_passed_over():
    theirs = pd.Series([1.0, 2.0], pd.Index([0, 1], name="age"))
    with pytest.raises(LookupError, match="age 1"):
        compare("e", theirs.iloc[:1], theirs, None)

"""A known table in a random layout is read rightly or refused; and by position it is always read rightly."""

import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from durrer.readers.advice.drafts import blocks_text
from durrer.readers.advice.refusal import drafted
from durrer.readers.source import Source
from durrer.schemas.inputs.roles import DEATHS
from durrer.schemas.recipe.input_spec import InputSpec
from support.layouts import Layout
from support.reading import read, read_blocks

CELLS = ("year", "sex", "age", "deaths")


def both_sexes(truth):
    sums = Counter()
    for year, _, age, count in truth:
        sums[year, "total", age] += count
    return sorted((*cell, count) for cell, count in sums.items())


def check(seed, folder):
    """Returns whether detection read it."""
    layout = Layout(random.Random(seed))
    path = layout.save(folder)
    assert read_blocks(folder, path, layout.by_position(path)).rows(*CELLS) == layout.truth
    found = read(folder, path)
    if found.errors:
        assert "[[inputs.deaths]]" in found.advice
        return False
    assert found.rows(*CELLS) == (both_sexes(layout.truth) if "summed-over" in found.codes else layout.truth)
    block = blocks_text("deaths", drafted(Source(DEATHS, InputSpec(path=path.name), path, path.name)))
    assert read_blocks(folder, path, block).rows(*CELLS) == found.rows(*CELLS)
    return True


@pytest.mark.slow
@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_a_table_is_never_read_wrongly(tmp_path_factory, seed):
    check(seed, tmp_path_factory.mktemp("layout"))


def test_most_layouts_in_a_known_language_need_no_recipe(tmp_path):
    seeds = [seed for seed in range(30) if Layout(random.Random(seed)).names["age"] == "Alter"][:4]
    assert sum(check(seed, tmp_path) for seed in seeds) >= 3

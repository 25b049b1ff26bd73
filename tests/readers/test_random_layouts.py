"""A known table in a random layout is read rightly or refused; and by position it is always read rightly."""

import random
import re
from collections import Counter

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from durrer.readers.advice.drafts import blocks_text
from durrer.readers.advice.refusal import drafted
from durrer.readers.source import Source
from durrer.schemas.inputs.roles import DEATHS
from durrer.schemas.recipe.input_spec import InputSpec
from support.layouts import Layout
from support.reading import block_in, read, read_blocks

CELLS = ("year", "sex", "age", "deaths")


def both_sexes(truth):
    sums = Counter()
    for year, _, age, count in truth:
        sums[year, "total", age] += count
    return sorted((*cell, count) for cell, count in sums.items())


def is_right(result, layout):
    return result.rows(*CELLS) == (both_sexes(layout.truth) if "summed-over" in result.codes else layout.truth)


def check(seed, folder):
    """Returns whether it was read at once, by the printed block, or left open."""
    layout = Layout(random.Random(seed))
    path = layout.save(folder)
    assert read_blocks(folder, path, layout.by_position(path)).rows(*CELLS) == layout.truth
    found = read(folder, path)
    if found.errors:
        assert "[[inputs.deaths]]" in found.advice
        # With its labels filled in, the printed block may leave further choices, but gives no wrong table.
        meanings = layout.sexes | {layout.total: "total", "85+ éves": "85+"}
        block = re.sub(
            r'"([^"]+)" = "…"', lambda found: f'"{found[1]}" = "{meanings.get(found[1], "…")}"', block_in(found.advice)
        )
        if "…" not in block and not (advised := read_blocks(folder, path, block)).errors:
            assert is_right(advised, layout) or (
                "Delete those" in found.advice and len(set(advised.rows(*CELLS[:3]))) < len(advised.rows())
            )
            return "advised" if is_right(advised, layout) else "open"
        return "open"
    assert is_right(found, layout)
    block = blocks_text("deaths", drafted(Source(DEATHS, InputSpec(path=path.name), path, path.name)))
    assert read_blocks(folder, path, block).rows(*CELLS) == found.rows(*CELLS)
    return "read"


@pytest.mark.slow
@settings(max_examples=60)
@given(seed=st.integers(0, 10**6))
@example(seed=1091)
def test_a_table_is_never_read_wrongly(tmp_path_factory, seed):
    check(seed, tmp_path_factory.mktemp("layout"))


def test_most_layouts_in_a_known_language_need_no_recipe(tmp_path):
    seeds = [seed for seed in range(30) if Layout(random.Random(seed)).names["age"] == "Alter"][:4]
    assert sum(check(seed, tmp_path) == "read" for seed in seeds) >= 3

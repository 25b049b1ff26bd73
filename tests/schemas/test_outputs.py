import math

import pyarrow as pa
import pytest
from pandera.config import config_context

from durrer.schemas.outputs import OutputError, check_view
from support.staged import two_age_table


def tables(**second):
    """Bern's table is sound; `second` replaces columns of Biel's."""
    sound = two_age_table(50.0)
    schema = pa.table({"region": ["", ""]} | sound).schema
    parts = [{"region": ["Bern"] * 2} | sound, {"region": ["Biel"] * 2} | sound | second]
    return pa.concat_tables(pa.table(part, schema=schema) for part in parts)


@pytest.mark.parametrize(
    "second",
    [
        {},
        {name: [None, None] for name in ("qx", "px", "lx", "dx", "person_years", "ex")},
        {"age": [60, 65]},
        {"age_width": [1, 1], "qx": [0.2, 0.5], "px": [0.8, 0.5], "dx": [20_000.0, 40_000.0]},
    ],
    ids=["sound", "suppressed", "starting later", "ending in a closed class"],
)
def test_sound_tables_pass(second):
    assert check_view("life_table", tables(**second)) is None


@pytest.mark.parametrize(
    ("second", "rule"),
    [
        ({"ex": [50.0, math.nan]}, "ex must be a number or null"),
        ({"ex": [math.inf, 1.0]}, "ex must be finite"),
        ({"person_years": [1.0, -1e-12]}, "person_years must be finite and at least 0"),
        ({"qx": [0.2, 1.5], "px": [0.8, -0.5]}, "qx must be finite and at least 0 and at most 1"),
        ({"px": [0.7, 0.0]}, r"qx \+ px must be 1"),
        ({"qx": [None, 1.0]}, r"qx \+ px must be 1"),
        ({"lx": [70_000.0, 80_000.0]}, "lx must not rise"),
        ({"dx": [20_000.0, 79_999.99]}, "dx must sum to the radix"),
    ],
)
def test_a_broken_rule_names_its_row_even_with_validation_switched_off(second, rule):
    with config_context(validation_enabled=False), pytest.raises(OutputError, match=f"{rule}.*region = Biel"):
        check_view("life_table", tables(**second))


def test_other_views_are_checked_by_their_descriptions():
    check_view("migration", pa.table({"surplus": [-5.0, None]}))
    with pytest.raises(OutputError, match=r"q0 must.*q0 = 1.2"):
        check_view("indicators", pa.table({"q0": [0.1, 1.2]}))

"""Finished tables that end with q = 1, have single ages far apart, or contradict themselves."""

import numpy as np
import pandas as pd
import pytest

import durrer
from durrer.demography.errors import InputError

pytestmark = pytest.mark.slow

AGES = np.arange(101)
Q = np.round(1 - np.exp(-(5e-4 + 3e-5 * np.exp(0.1 * AGES))), 6)


def survivors(qx):
    return np.concatenate([[1], np.cumprod(1 - qx)[:-1]])


def ending_at(last):
    return pd.DataFrame({"age": AGES[: last + 1], "qx": [*Q[:last], 1]})


def found(table, code):
    return [finding for finding in table.findings if finding.code == code]


@pytest.mark.parametrize(("last", "severity"), [(100, "info"), (93, "warning")])
def test_a_table_that_ends_with_q_one_is_taken_as_it_is(last, severity):
    frame = ending_at(last)
    table = durrer.life_table(frame)
    assert (table.age.max(), table.ex.iloc[-1]) == (last, 0.5)
    assert table.ex.iloc[0] == pytest.approx(survivors(frame.qx).sum() - 0.5, abs=0.001)
    assert [each.severity for each in found(table, "last-year-halved")] == [severity]


def test_an_early_end_is_an_open_class_unless_it_is_confirmed():
    frame = ending_at(80)
    with pytest.raises(InputError, match="5 as its `ax`"):
        durrer.life_table(frame)
    assert durrer.life_table(frame.assign(ax=[*[np.nan] * 80, 0.5])).ex.iloc[-1] == 0.5


@pytest.mark.parametrize(("radix", "digits"), [(100_000, 6), (100, 6), (100_000, 4)])
def test_survivors_agree_with_q_within_rounding(radix, digits):
    frame = ending_at(100)
    frame = frame.assign(lx=np.round(survivors(frame.qx) * radix), qx=frame.qx.round(digits))
    assert not found(durrer.life_table(frame), "given-lx-differs")


def test_a_q_that_contradicts_the_survivors_is_reported_with_its_size():
    frame = ending_at(100)
    frame["lx"] = np.round(survivors(frame.qx) * 100_000)
    sound = durrer.life_table(frame).ex.iloc[0]
    frame.loc[40, "qx"] *= 10
    table = durrer.life_table(frame)
    (finding,) = found(table, "given-lx-differs")
    assert finding.age == 40
    assert f"{table.ex.iloc[0] - sound:+.2f} years" in finding.message


def test_single_ages_far_apart_keep_their_q():
    frame = pd.DataFrame({"age": [f"{age} years" for age in (40, 50, 60, 70)], "qx": Q[40:80:10]})
    with pytest.raises(InputError, match="bare_ages"):
        durrer.life_table(frame, old_age="none")
    table = durrer.life_table(frame, old_age="none", bare_ages="single").query("age_width == 1")
    assert (list(table.age), list(table.qx)) == ([40, 50, 60, 70], list(frame.qx))

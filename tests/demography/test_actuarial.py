"""Annuities against textbook values, and credibility against a separate calculation."""

import xml.etree.ElementTree as ET

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from durrer.demography.actuarial.annuities import Terms, annuity, survival
from durrer.demography.actuarial.credibility import credibility


@pytest.fixture(scope="module")
def alive(data):
    lx = pd.read_csv(data / "actuarial" / "illustrative_life_table.csv")["lx"].to_numpy()
    lx = lx[lx > 0]
    return survival(1 - np.append(lx[1:], 0)[None] / lx)


def test_the_illustrative_life_table(alive):
    yearly, monthly = Terms(0.06), Terms(0.06, 12)

    def joint(x, y, terms=yearly, deferred=0):
        return annuity(terms, alive[x], alive[y], deferred)

    assert annuity(yearly, alive[65]) == pytest.approx(9.89693, abs=5e-6)
    assert annuity(monthly, alive[60]) == pytest.approx(10.68036, abs=5e-6)
    assert [joint(40, 40), joint(40, 50)] == pytest.approx([13.60357, 12.47840], abs=5e-6)
    assert joint(60, 70) == pytest.approx(7.5563, abs=5e-5)
    assert annuity(yearly, alive[50]) + annuity(yearly, alive[60]) - joint(50, 60) == pytest.approx(14.2178, abs=5e-5)
    assert joint(30, 40, Terms(0.06, years=10), 1) == pytest.approx(7.169, abs=5e-4)
    assert annuity(monthly, alive[45], deferred=20) == pytest.approx(2.417707, abs=5e-7)
    assert joint(65, 62, monthly) == pytest.approx(7.762646, abs=5e-7)


@given(st.lists(st.floats(0, 0.9), min_size=2, max_size=30), st.floats(-0.05, 0.2), st.sampled_from([1, 12]))
def test_in_arrears_the_first_payment_is_lost(qx, interest, payments):
    alive = survival(np.array([[*qx, 1.0]]))
    due, late = (annuity(Terms(interest, payments, in_arrears), alive) for in_arrears in (False, True))
    assert due - late == pytest.approx(1 / payments)
    assert annuity(Terms(interest, payments), alive, np.ones(alive.shape[-1]))[-1] == pytest.approx(due[-1])


@pytest.mark.parametrize(
    ("years", "expected"), [(99, (1770, 1.759014, 0.939946, 0.964358)), (3, (521, 1.753957, 0.976773, 0.523957))]
)
def test_credibility_by_amounts(data, years, expected):
    """Each year of membership has its share of days, or 1 if it ends in death."""
    folder, end = data / "actuarial", pd.Timestamp("2019-12-31")
    standard = {int(y.get("t")): float(y.text) for y in ET.parse(folder / "t2585.xml").iter("Y")}
    members = pd.read_csv(folder / "simulated_census.csv", parse_dates=["date_of_entry", "date_of_exit"])
    members = members[members["date_of_entry"] < end]
    last, amount = members["date_of_exit"].fillna(end).clip(upper=end), members["amount"]
    died, sums = (members["exit_reason"] == "death") & (members["date_of_exit"] <= end), np.zeros(5)
    for year in range(min(years, 16)):
        start, stop = (members["date_of_entry"] + pd.DateOffset(years=year + more) for more in (0, 1))
        dies = died & (last >= start) & (last < stop)
        share = (((last - start).dt.days + 1) / (stop - start).dt.days).clip(0, 1).mask(dies, 1.0)
        due = share * (members["age_at_entry"] + year).map(standard)
        sums += [dies.sum(), amount[dies].sum(), due.sum(), (due * amount).sum(), (due * amount**2).sum()]

    found = credibility(*sums[:, None], 1082, 100)

    assert np.ravel([found.deaths, found.dispersion, found.ratio, found.weight]) == pytest.approx(expected, abs=1e-6)
    assert years == 3 or found.factor.item() == pytest.approx(0.942087, abs=1e-6)

"""Small simulated releases, made once."""

import numpy as np
import pandas as pd
import pytest

from durrer.examples.simulator import simulate_counts
from support.published import changed, release_of, simulated_counts
from support.reported import FORMULA, HAMLET, METHODS, SCRIPT


@pytest.fixture(scope="session")
def towns(tmp_path_factory):
    """Two releases of three ungraduated years with causes. The hamlet has few deaths; the others, thousands."""
    counts = simulate_counts(200_000, range(2018, 2021), 3, open_from=85).astype({"region": str, "age": str})
    counts["region"] = counts["region"].map({"town-00000": SCRIPT, "town-00001": FORMULA, "town-00002": HAMLET})
    small = counts["region"] == HAMLET
    counts.loc[small, "population"] = counts.loc[small, "age"].eq("85+").map({False: 37, True: 12})
    counts.loc[small, "deaths"] = counts.loc[small, "age"].isin(["70", "85+"]) * 3
    deaths = counts.drop(columns="population")
    cancer = np.random.default_rng(0).binomial(deaths["deaths"], 0.3)
    by_cause = [
        deaths.assign(cause="cancer", deaths=cancer),
        deaths.assign(cause="other", deaths=deaths["deaths"] - cancer),
    ]
    frames = {
        "exposure": counts.drop(columns="deaths").rename(columns={"population": "exposure"}),
        "deaths": pd.concat(by_cause, ignore_index=True),
    }
    folder = tmp_path_factory.mktemp("towns")
    recipe = {"title": f"Towns </title>{SCRIPT}", "totals": ["region"], "method": METHODS}
    release_of(folder, frames, **recipe)
    late = changed(frames, "deaths", 4321, region=FORMULA, sex="male", year=2020, age="0", cause="other")
    return folder, release_of(folder, late, "4321 late deaths", **recipe)


@pytest.fixture(scope="session")
def country(tmp_path_factory):
    """One graduated table a sex, from a ledger with migration."""
    folder = tmp_path_factory.mktemp("country")
    counts = changed(simulated_counts(), "population", 500, date="2004-01-01", age=30)
    return folder, release_of(folder, counts, preset="durrer", periods=["2000-2003"])

"""Simulated areas whose true mortality and health are known."""

import numpy as np
import pandas as pd

from durrer.demography.ages import Ages

AGES = Ages((0, 1, *range(5, 91, 5)))
LABELS = [AGES.label(index) for index in range(len(AGES))]
_MIDDLES = AGES.lower + np.nan_to_num(AGES.widths, nan=8) / 2
RATES = np.where(AGES.lower == 0, 0.004, 0.0002 + 2.2e-5 * np.exp(0.1 * _MIDDLES))
PEOPLE = np.nan_to_num(AGES.widths, nan=4) * np.exp(-((_MIDDLES / 82) ** 6))
PEOPLE /= PEOPLE.sum()
UNHEALTHY = 0.03 + 0.6 * (_MIDDLES / 100) ** 2
CAUSES = ("cancer", "heart", "injury")


def counts(levels, size=200_000, years=(2020,), seed=None, sexes=("female", "male")):
    """Mid-year people and deaths. `levels` has each region's multiple of `RATES`, or a function of the year.

    Men's rates are 1.4 times as high. Without a seed the deaths are the expected ones.
    """
    rows = [
        (region, sex, year, level(year) if callable(level) else level, size[region] if isinstance(size, dict) else size)
        for region, level in levels.items()
        for sex in sexes
        for year in years
    ]
    frame = pd.DataFrame(rows, columns=["region", "sex", "year", "level", "size"])
    frame = frame.merge(pd.DataFrame({"age": LABELS, "rate": RATES, "share": PEOPLE}), how="cross")
    frame["population"] = (frame["size"] * frame["share"]).round()
    mean = frame["population"] * frame["rate"] * frame["level"] * np.where(frame["sex"] == "male", 1.4, 1)
    frame["deaths"] = mean if seed is None else np.random.default_rng(seed).poisson(mean)
    return frame[["region", "sex", "year", "age", "population", "deaths"]]


def inputs(frame, **others):
    """With the population as exposure, which needs no date."""
    exposure = frame.drop(columns="deaths").rename(columns={"population": "exposure"})
    return {"exposure": exposure, "deaths": frame.drop(columns="population"), **others}


def by_cause(frame, shares):
    """`shares` gives, for a row's region, those of `CAUSES`."""
    deaths = frame.drop(columns="population")
    parts = np.array([shares(region) for region in frame["region"]]).T
    return pd.concat(deaths.assign(cause=c, deaths=deaths["deaths"] * p) for c, p in zip(CAUSES, parts, strict=True))


def survey(regions, respondents=200, seed=None, **columns):
    """`regions` has each one's multiple of `UNHEALTHY`."""
    frame = pd.concat(
        pd.DataFrame({"region": region, "age": LABELS, "unhealthy": UNHEALTHY * level, "respondents": respondents})
        for region, level in regions.items()
    )
    if seed is not None:
        frame["unhealthy"] = np.random.default_rng(seed).binomial(respondents, frame["unhealthy"]) / respondents
    return frame.assign(**columns)

"""Simulated districts in which the deprived die younger and are in worse health. 2020 has a tenth more deaths."""

import numpy as np
import pandas as pd

from ..demography.ages import Ages

_AGES = Ages((0, 1, *range(5, 91, 5)))
_SURVEY_AGES = Ages((0, 15, 25, 45, 65, 75, 85))
_PEOPLE, _RESPONDENTS = 60_000, 60
"""Of one district and sex; and of one of its bands."""


def _by_age(ages: Ages) -> pd.DataFrame:
    widths = np.nan_to_num(ages.widths, nan=6)
    labels = [ages.label(index) for index in range(len(ages))]
    return pd.DataFrame({"age": labels, "middle": ages.lower + widths / 2, "width": widths})


def district_files(seed: int = 11) -> dict[str, pd.DataFrame]:
    """`areas`, `population`, `deaths` and `health`."""
    rng, numbers = np.random.default_rng(seed), np.arange(40)
    areas = pd.DataFrame(
        {
            "code": [f"D{number + 1:02}" for number in numbers],
            "name": [f"District {number + 1}" for number in numbers],
            "county": np.where(numbers % 2, "East", "West"),
            "decile": numbers // 4 + 1,
        }
    )
    groups = areas.assign(region=areas["code"], poor=(5.5 - areas["decile"]) / 4.5)
    groups = groups.merge(pd.DataFrame({"sex": ["female", "male"]}), how="cross")
    cells = groups.merge(pd.DataFrame({"year": range(2013, 2023)}), how="cross").merge(_by_age(_AGES), how="cross")
    age, keys = cells["middle"], ["region", "sex", "year", "age"]
    cells["population"] = (_PEOPLE / 80 * cells["width"] * np.exp(-((age / 86) ** 7))).round().astype(int)
    level = (
        np.where(cells["sex"] == "male", 1.4, 1)
        * 0.99 ** (cells["year"] - 2013)
        * np.where(cells["year"] == 2020, 1.1, 1)
    )
    causes = {
        "cancer": (1.4e-5 * np.exp(0.083 * age), 0.15),
        "circulatory": (1.5e-6 * np.exp(0.113 * age), 0.3),
        "injuries": (1e-4 + 2e-7 * np.exp(0.1 * age), 0.5),
        "other": (0.003 * (age < 1) + 1e-6 * np.exp(0.117 * age), 0.2),
    }
    deaths = pd.concat(
        cells[keys].assign(
            cause=cause, deaths=rng.poisson(cells["population"] * level * rate * np.exp(slope * cells["poor"]))
        )
        for cause, (rate, slope) in causes.items()
    )
    survey = groups.merge(_by_age(_SURVEY_AGES), how="cross").assign(year=2021, respondents=_RESPONDENTS)
    share = (0.04 + 0.55 * (survey["middle"] / 100) ** 2) * np.exp(0.4 * survey["poor"])
    survey["unhealthy"] = (rng.binomial(_RESPONDENTS, share) / _RESPONDENTS).round(3)
    health = survey.loc[:, [*keys, "unhealthy", "respondents"]]
    return {"areas": areas, "population": cells.loc[:, [*keys, "population"]], "deaths": deaths, "health": health}

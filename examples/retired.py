"""Simulated pensioners, with their standard table and a scale of improvement."""

import numpy as np
import pandas as pd

_AGES = np.arange(55, 121)
_LEVELS = {"female": -12.0, "male": -11.4}
_OF_THE_STANDARD = 0.85
_START, _YEARS = np.datetime64("2020-01-01"), 5


def _force(level: np.ndarray | float, age: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-level - 0.11 * age))


def pensioner_files(count: int = 12_000, seed: int = 7) -> dict[str, pd.DataFrame]:
    """`members`, `standard` and `improvement`. All have retired by 2020, and are observed for five years."""
    rng = np.random.default_rng(seed)
    male, age = rng.random(count) < 0.55, 62 + 33 * rng.beta(1.2, 2.6, count)
    level, months = np.where(male, _LEVELS["male"], _LEVELS["female"]), (np.arange(12 * _YEARS) + 0.5) / 12
    hazard = np.cumsum(_OF_THE_STANDARD * _force(level[:, None], age[:, None] + months), axis=1) / 12
    survived = (hazard < rng.exponential(size=(count, 1))).sum(axis=1)
    dies, born = survived < len(months), _START - (365.25 * age).astype(int)
    members = {
        "sex": np.where(male, "male", "female"),
        "date_of_birth": born,
        "date_of_entry": born + rng.integers(60 * 365, 62 * 365, count),
        "date_of_exit": pd.Series(_START + ((survived + rng.random(count)) * 30.44).astype(int)).where(dies),
        "exit_reason": np.where(dies, "death", ""),
        "pension": rng.lognormal(10, 0.5, count).round(-1),
    }
    standard = (
        pd.DataFrame(
            {"sex": sex, "age": _AGES, "qx": np.append(-np.expm1(-_force(level, _AGES[:-1] + 0.5)), 1).round(6)}
        )
        for sex, level in _LEVELS.items()
    )
    improvement = {"age": _AGES, "rate": np.interp(_AGES, (80, 110), (0.015, 0)).round(4)}
    return {"members": pd.DataFrame(members), "standard": pd.concat(standard), "improvement": pd.DataFrame(improvement)}

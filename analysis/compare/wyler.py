"""Wyler's tables in `durrer compare`: the two stationary populations."""

import numpy as np

from ...demography.ages import Ages
from ...demography.arrays import ratio
from ...demography.comparison.stationary_rates import corrected_rate, standardised_rate
from ...demography.comparison.survival import Survival
from ...demography.derivation.stationary import broad_classes, stationary_measures
from ..result import Section, age_columns, table_of
from .stored_table import StoredTable

_CONVENTIONS = {"": False, "wyler_": True}


def wyler_sections(stored: tuple[StoredTable, StoredTable], ages: Ages) -> tuple[Section, ...]:
    own = [table.survival.from_age(ages.first) for table in stored]
    return _measures(stored, *own), _footings(own, ages), _age_distribution(stored, ages)


def _measures(stored: tuple[StoredTable, StoredTable], a: Survival, b: Survival) -> Section:
    columns = {
        f"{prefix}{letter}": {name: float(value) for name, value in stationary_measures(table.deaths, whole).items()}
        for prefix, whole in _CONVENTIONS.items()
        for letter, table in (("a", a), ("b", b))
    }
    for letter, table in zip("ab", stored, strict=True):
        whole_table = table.survival.ages.first == a.ages.first
        columns[letter]["crude_death_rate"] = table.indicators["crude_death_rate"] if whole_table else np.nan
    names = list(columns["a"])
    table = table_of({"measure": names} | {key: [found.get(name) for name in names] for key, found in columns.items()})
    note = "In Wyler's convention deaths fall at the end of the year of age. Rates are per person-year."
    return Section("stationary", "The stationary populations, after Wyler", table, dict.fromkeys(columns, ".5f"), note)


def _footings(own: list[Survival], ages: Ages) -> Section:
    shared = [table.on(ages) for table in own]
    cases = [
        (name, footing, rate, tables)
        for name, rate, tables in (("mean age", corrected_rate, own), ("standardisation", standardised_rate, shared))
        for footing in (0, 1)
    ]
    rates = {
        f"{prefix}{letter}": [rate(tables[position], tables[footing], whole) for _, footing, rate, tables in cases]
        for prefix, whole in _CONVENTIONS.items()
        for position, letter in enumerate("ab")
    }
    labels = {"by": [name for name, *_ in cases], "footing": ["AB"[footing] for _, footing, *_ in cases]}
    note = (
        "Wyler allows the correction by mean age only between tables of equal e0, and rejects standardisation: "
        "its result depends on whose ages are the footing."
    )
    title = "The stationary death rates on one footing"
    return Section("footings", title, table_of(labels | rates), dict.fromkeys(rates, ".5f"), note)


def _age_distribution(stored: tuple[StoredTable, StoredTable], ages: Ages) -> Section:
    classes, shares = broad_classes(ages), {}
    for letter, table in zip("ab", stored, strict=True):
        for name, people in (("stationary", table.survival.Lx), ("actual", table.exposure)):
            summed = table.survival.ages.sum_into(classes, people)
            shares[f"{name}_{letter}"] = ratio(summed, summed.sum(keepdims=True))
    title = "The stationary and the real age distributions"
    return Section("age_distribution", title, table_of(age_columns(classes) | shares), dict.fromkeys(shares, ".1%"))

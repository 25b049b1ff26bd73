"""Wyler's two ways to put the stationary death rates of two tables on one footing."""

from ..derivation.stationary import stationary_measures
from .survival import Survival


def corrected_rate(table: Survival, footing: Survival, whole_years: bool) -> float:
    """The table's stationary death rate, times the footing's mean age of the living over its own."""
    own, other = (stationary_measures(each.deaths, whole_years) for each in (table, footing))
    return float(own["stationary_death_rate"] * other["mean_age_living"] / own["mean_age_living"])


def standardised_rate(table: Survival, footing: Survival, whole_years: bool) -> float:
    """The table's rates on the footing's stationary population, both on the same ages.

    That is Σ L·m / Σ L, and in Wyler's convention Σ l·q / Σ l.
    """
    weights = footing.deaths.living(whole_years)
    return float((weights * table.dx / table.deaths.living(whole_years)).sum() / weights.sum())

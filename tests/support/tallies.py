"""Counts as reported, built from arrays `[group, sex, year, age]` of single ages."""

from itertools import pairwise

import numpy as np

from durrer.demography.ages import Ages
from durrer.demography.journal import Journal
from durrer.demography.reported import Reported, Tally, WideClass

AGES = Ages.single().lower
ABRIDGED = (0, 1, *range(5, 91, 5))


def kannisto_survivors(ages, at_80=0.06, slope=0.12):
    return (1 + at_80 * np.exp(slope * (ages - 80.0))) ** (-1 / slope)


def stationary_deaths(births=10_000, groups=1, years=1):
    """One sex."""
    deaths = births * (kannisto_survivors(AGES) - kannisto_survivors(AGES + 1))
    return np.tile(deaths, (groups, 1, years, 1))


def tally(counts, bounds=None, open_from=None):
    """In classes with these bounds, the last one open; or in single ages up to an open class; or all single."""
    bounds = bounds or (open_from and range(open_from + 1))
    squares, classes = np.array(counts, dtype=float), []
    for first, stop in pairwise([*bounds, None] if bounds else []):
        if stop != first + 1:
            total = squares[..., first:stop].sum(axis=-1)
            classes.append(WideClass(first, stop, total, np.ones(total.shape, dtype=bool)))
            squares[..., first:stop] = 0
    return Tally(squares, np.zeros(squares.shape[:-1]), tuple(classes))


def reported(deaths, sexes=("female",), first_year=2000, **others):
    years = range(first_year, first_year + deaths.squares.shape[-2])
    return Reported(sexes, years, deaths, **{"whole_years": tuple(years), **others})


def journal_for(groups=1):
    return Journal("test", [(str(group),) for group in range(groups)])


def codes(journal):
    return {finding.code for finding in journal.findings}

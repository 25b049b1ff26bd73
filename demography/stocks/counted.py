"""Counts left on their own dates."""

from ..counts import Counts
from ..facts import Fact
from ..families import POPULATION
from ..journal import Journal
from ..lexis import Lexis


@POPULATION.register("counted", needs=(Fact.POPULATION,), source="Wilmoth and others (2007, 2017)")
def counted_population(counts: Counts, journal: Journal) -> Lexis:
    """Any mix of censuses and yearly estimates, even a single count, for `migration = "linear"` to join."""
    return Lexis.of_events(counts)

"""A group whose members are known one by one."""

from dataclasses import replace

from ..counts import Counts
from ..facts import Fact
from ..families import POPULATION
from ..journal import Journal
from ..lexis import Lexis


@POPULATION.register("members", needs=(Fact.MEMBERS,))
def members(counts: Counts, journal: Journal) -> Lexis:
    """Count each member's days at risk, by lives or, if the file has a `weight`, by amounts.

    Every day from the entry to the exit counts, both included, as 1/365 of a year (1/366 in a leap year) at the age
    completed on that day. Those born on 29 February grow older on 1 March in other years.
    """
    journal.explain(lambda cell: ["The person-years are the members' days at this age, over the days of each year."])
    return replace(Lexis.of_events(counts), exposure=counts.exposure)

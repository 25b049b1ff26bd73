"""The ways of splitting that assume least."""

from dataclasses import replace

import numpy as np

from ..facts import Fact
from ..families import OPEN_CLASS, TRIANGLES, UNGROUP
from ..journal import Journal
from ..reported import Reported, Tally


@UNGROUP.register("none")
def keep_classes(reported: Reported, journal: Journal) -> Reported:
    """Keep the age classes; inputs that differ are summed to the classes they have in common."""
    return reported


@OPEN_CLASS.register("keep")
def keep_open_class(reported: Reported, journal: Journal) -> Reported:
    """Keep the open class; it starts at the lowest age at which any input's does."""
    return reported


@TRIANGLES.register("none")
def keep_squares(reported: Reported, journal: Journal) -> Reported:
    """Split nothing, for the methods that work by year and age alone."""
    return reported


@TRIANGLES.register("half", needs=(Fact.SINGLE_AGES,), gives=Fact.TRIANGLES)
def halve_squares(reported: Reported, journal: Journal) -> Reported:
    """Give each triangle half, where the year of birth is not recorded.

    Most infants die before their first New Year, so at age 0 this is crude: `hmd` allows for it.
    """
    if reported.deaths.squares.any():
        journal.note("triangles-split", "Deaths known only by year and age were halved between the two birth years.")
    return replace(reported, deaths=halved(reported.deaths))


def halved(tally: Tally) -> Tally:
    """Half of each square added to each of its triangles."""
    lower, upper = (tally.squares / 2 + (0.0 if part is None else part) for part in (tally.lower, tally.upper))
    return replace(tally, squares=np.zeros_like(tally.squares), lower=lower, upper=upper)

"""Tables that stop where the data do."""

from dataclasses import replace

import numpy as np

from ..facts import Fact
from ..families import OLD_AGE
from ..journal import Journal
from ..rates import Rates
from .open_interval import close_at


@OLD_AGE.register("none", gives=Fact.UNCLOSED)
def leave_unclosed(rates: Rates, journal: Journal) -> Rates:
    """Stop after the last age with anyone at risk, and give no life expectancy: for a fund's active members.

    Every q is published as estimated. A last, open row holds the survivors; T and e are null throughout. Above an age
    with nobody at risk, l is null too.
    """
    top = len(rates.ages) - 1
    estimated = np.isfinite(rates.qx_raw) & (np.arange(top + 1) < top)
    last = np.where(estimated.any(axis=-1), top + 1 - estimated[..., ::-1].argmax(axis=-1), 0)
    stopped = close_at(rates, last)
    journal.flag(
        "survivors-unknown",
        np.isnan(stopped.qx) & stopped.closed,
        stopped,
        "Nobody was at risk at this age, so the table has q but no survivors above it. "
        "Start later with `ages = { from = … }`, pool more years, or graduate.",
    )
    journal.note(
        "table-unclosed", "The table stops where the data do, so it has no life expectancy. `old_age` can close it."
    )
    mx, ax = (np.where(stopped.closed, values, np.nan) for values in (stopped.mx, stopped.ax))
    return replace(stopped, mx=mx, ax=ax, unclosed=True)

"""Tables that stop where the data do."""

from dataclasses import replace

import numpy as np

from ..facts import Fact
from ..families import OLD_AGE
from ..journal import Journal
from ..rates import Rates
from ..table import Table
from .open_interval import close_at


@OLD_AGE.register("none", gives=Fact.UNCLOSED)
def leave_unclosed(rates: Rates, journal: Journal) -> Rates:
    """Stop after the last age with anyone at risk, and give no life expectancy: for a fund's active members.

    Every q is published as estimated. A last, open row holds only the survivors; T and e are null throughout. Each
    table's l starts at its first age with anyone at risk, and is null above a later age that has nobody.
    """
    top = len(rates.ages) - 1
    estimated = np.isfinite(rates.qx_raw) & (np.arange(top + 1) < top)
    last = np.where(estimated.any(axis=-1), top + 1 - estimated[..., ::-1].argmax(axis=-1), 0)
    stopped = replace(close_at(rates, last), own_start=True)
    journal.flag(
        "survivors-unknown",
        np.isnan(stopped.qx) & stopped.closed & ~stopped.before_start,
        stopped,
        lambda at: (
            "The given table lacks this age, so it has q but no survivors above it."
            if np.isnan(rates.deaths[at[:3]]).all()
            else "Nobody was at risk at this age, so the table has q but no survivors above it. "
            "Pool more years, use wider classes, or graduate."
        ),
    )
    journal.note(
        "table-unclosed", "The table stops where the data do, so it has no life expectancy. `old_age` can close it."
    )
    mx, ax = (np.where(stopped.closed, values, np.nan) for values in (stopped.mx, stopped.ax))
    return replace(stopped, mx=mx, ax=ax, unclosed=True)


def with_survivors_only(table: Table) -> Table:
    """Without q = 1 in the open row of an unclosed table: not everyone will leave by the cause that it studies."""
    qx, dx = (np.where(table.rates.closed, values, np.nan) for values in (table.rates.qx, table.dx))
    return replace(table, rates=replace(table.rates, qx=qx), dx=dx)

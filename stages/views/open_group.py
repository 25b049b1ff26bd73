"""The `open_group` view."""

import numpy as np
import pyarrow as pa

from ...demography.estimation import linder
from ...demography.families import ESTIMATOR
from .rows import Results


def rows(results: Results) -> pa.Table | None:
    plan, choice = results.plan, results.plan.methods.get("estimator")
    if not results.lexis or not choice or ESTIMATOR.methods[choice.name].function.__module__ != linder.__name__:
        return None
    lexis = results.lexis.with_total().in_classes(plan.estimate_ages)
    counts = {
        "stock_start": lexis.stock_start,
        "stock_end": lexis.stock_end,
        "deaths": lexis.deaths.total,
        "entries": lexis.entries and lexis.entries.total,
        "exits": lexis.exits and lexis.exits.total,
    }
    compared = linder.side_by_side(lexis, plan.periods, **choice.options)
    columns = {
        **results.period_columns(1),
        "age": lexis.ages.lower.astype(np.int32),
        "age_width": lexis.ages.widths,
        **{name: plan.periods.pool(values, lexis.years) for name, values in counts.items() if values is not None},
        **compared,
    }
    return results.long(lexis.sexes, np.isfinite(compared["qx_classical"]), columns)

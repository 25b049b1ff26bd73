"""The `indicators` view."""

import numpy as np
import pyarrow as pa

from ...demography.derivation.indicators import indicators, observed_sum
from .rows import Labels, Results


def rows(results: Results) -> pa.Table:
    table, plan = results.table, results.plan
    levels, level = np.unique(results.batch.levels, return_inverse=True)
    columns = {
        **results.period_columns(0),
        "level": Labels(tuple(levels.tolist()), level[:, None, None]),
        "provisional": np.array(plan.recipe.provisional),
        "suppressed": table.suppressed,
        "deaths": observed_sum(table.rates.deaths),
        "exposure": observed_sum(table.rates.exposure),
        **indicators(table),
    }
    return results.long(table.sexes, np.ones(table.suppressed.shape, dtype=bool), columns)

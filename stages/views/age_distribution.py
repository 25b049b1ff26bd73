"""The `age_distribution` view."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import Array, next_age, ratio
from ...demography.derivation.stationary import Deaths, broad_classes
from .rows import Results


def rows(results: Results) -> pa.Table:
    table, deaths = results.table, Deaths.of(results.table)
    classes = broad_classes(table.ages)
    kept = classes.lower <= table.ages.lower[table.rates.last][..., None]

    def shares(people: Array) -> Array:
        summed = table.ages.sum_into(classes, people)
        return np.where(table.suppressed[..., None], np.nan, ratio(summed, summed.sum(axis=-1, keepdims=True)))

    columns = {
        **results.period_columns(1),
        "age": classes.lower.astype(np.int32),
        "age_width": np.where(next_age(kept.astype(float)) > 0, classes.widths, np.nan),
        "actual_share": shares(np.nan_to_num(table.rates.exposure)),
        "stationary_share": shares(table.Lx),
        "wyler_stationary_share": shares(deaths.living(whole_years=True)),
        "dying_out_share": shares(deaths.dying_out()),
    }
    return results.long(table.sexes, kept, columns)

"""The `commutation` view."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import at_index
from ...demography.derivation.abridging import starting_at
from ...demography.derivation.columns import life_table
from ...demography.derivation.commutation import commutation_columns
from ...demography.errors import RecipeError
from ...demography.table import RADIX
from .rows import Results

_MANY_SURVIVORS = 0.01


def rows(results: Results) -> pa.Table | None:
    if not results.plan.recipe.interest:
        return None
    shown = table = results.table
    if not table.ages.is_single:
        table = life_table(starting_at(results.rates, shown.ages.first))
    if not table.ages.is_single:
        raise RecipeError(
            "`interest` asks for commutation columns, which need single years of age. "
            'Split the age classes with [method] ungroup = "pclm", or leave `interest` out.'
        )
    rates, published = table.rates, ~shown.suppressed
    survivors = at_index(table.lx, rates.last) / RADIX
    results.journal.flag(
        "annuities-cut-short",
        published & (survivors > _MANY_SURVIVORS) & (not rates.unclosed),
        table,
        lambda at: (
            f"{survivors[at]:.1%} reach the last age, {table.ages.bounds[rates.last[at]]}, and count as dying within "
            'a year in `commutation`, so its annuities are too low. Extend the table: [method] old_age = "kannisto".'
        ),
    )
    interest = np.unique(results.plan.recipe.interest)
    values = commutation_columns(table, interest)
    keys = {**results.period_columns(2), "interest": interest[:, None], "age": table.ages.lower.astype(np.int32)}
    keep = np.broadcast_to((rates.in_table & published[..., None])[..., None, :], values["comm_d"].shape)
    return results.long(table.sexes, keep, keys | values)

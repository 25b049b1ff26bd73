"""The `years_lost` view."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import Array, at_index
from ...demography.derivation.abridging import abridged
from ...demography.derivation.cause_shares import in_rows, shares
from ...demography.health.years_lost import lost_against, lost_before, years_lost
from ...demography.table import Table
from ...schemas.inputs import TOTAL
from ...schemas.recipe.health import YearsLost
from .rows import Labels, Results


def rows(results: Results) -> pa.Table | None:
    plan, observed = results.plan, results.observed
    by_itself = plan.causes and plan.from_counts and not (plan.weighted or plan.recipe.decrement)
    if not (plan.recipe.years_lost or by_itself):
        return None
    limit = (plan.recipe.years_lost or YearsLost.model_validate({})).before
    table = _on_the_ages_of_the_counts(results)
    deaths, exposure = np.nan_to_num(table.rates.deaths)[None], np.nan_to_num(table.rates.exposure)
    if plan.causes:
        by_cause = in_rows(observed.deaths_by_cause[0], table.rates)
        # The causes of some years stand for all, as in the cause table.
        deaths = np.concatenate([np.where(deaths > 0, deaths * shares(by_cause, table.rates)[0], 0.0), deaths])
    measures = (
        years_lost(table.ages, deaths, exposure, lost_before(table, limit), limit),
        years_lost(table.ages, deaths, exposure, lost_against(table, _common_ex(results, table))),
    )
    figures = {name: np.moveaxis(np.array([each[name] for each in measures]), (0, 1), (-2, -1)) for name in measures[0]}
    causes = (*plan.causes, TOTAL)
    columns = {
        **results.period_columns(2),
        "measure": Labels((f"before-{limit}", "life-table"), np.arange(2)[:, None]),
        "cause": Labels(causes, np.arange(len(causes))),
        **figures,
    }
    return results.long(table.sexes, np.isfinite(figures["years_lost"]), columns)


def _on_the_ages_of_the_counts(results: Results) -> Table:
    """Ages that a law has added hold no deaths, so they are summed into the counts' open class."""
    table = results.observed.finest
    counted = table.ages.up_to(results.raw.ages.open_from)
    return table if counted == table.ages else abridged(table, counted)


def _common_ex(results: Results, table: Table) -> Array:
    """Life expectancy at the table's ages: its total's, so that regions compare; its own if it has no total."""
    ex = np.where(results.table.suppressed[..., None], np.nan, table.ex)
    for pairs in (each for each in results.pairs if each.against == "total"):
        total = pairs.other.part.finest
        withheld = pairs.other.part.table.suppressed[..., None]
        known = np.where(total.rates.in_table, total.ex, at_index(total.ex, total.rates.last)[..., None])
        place = np.interp(table.ages.lower, total.ages.lower, np.arange(len(total.ages)), left=np.nan)
        below = np.nan_to_num(place).astype(int)
        above = np.minimum(below + 1, len(total.ages) - 1)
        between = known[..., below] + (place - below) * (known[..., above] - known[..., below])
        pairs.own.put(ex, pairs.other.pick(np.where(withheld, np.nan, between)))
    return ex

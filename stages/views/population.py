"""The `population` view: a ledger by cohort, and anything else by age class."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import DUST, Array, previous_age, sum_above
from ...demography.facts import Fact
from ...schemas.inputs import UNDATED
from .rows import Results

_STOCKS = ("stock_start", "at_birthday", "stock_end", "stock_mid", "net_migration")


def rows(results: Results) -> pa.Table | None:
    if results.lexis is None:
        return None
    lexis = results.lexis.with_total()
    stocks: dict[str, Array] = {name: values for name in _STOCKS if (values := getattr(lexis, name)) is not None}
    if not stocks:
        return None
    years, ages = np.array(lexis.years, dtype=np.int32)[:, None], lexis.ages.lower.astype(np.int32)
    birth_year = None
    if Fact.LEDGER in results.plan.facts:
        birth_year = years - ages
        stocks["stock_start"] = previous_age(stocks["stock_start"])
        if "at_birthday" in stocks:
            stocks["stock_start"][..., 0] = stocks["at_birthday"][..., 0]
    held = np.logical_or.reduce([np.abs(values) > DUST for values in stocks.values()])
    keep = (sum_above(held.astype(float)) > 0) & (years >= results.plan.population_from)
    year = None if lexis.years.start == UNDATED else years
    columns = {"year": year, "birth_year": birth_year, "age": ages, "age_width": lexis.ages.widths, **stocks}
    return results.long(lexis.sexes, keep, columns)

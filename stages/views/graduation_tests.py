"""The `graduation_tests` view."""

import numpy as np
import pyarrow as pa

from ...demography.facts import Fact
from ...demography.graduation.adherence import graduation_tests
from ...demography.rates import Origin
from .rows import Results


def rows(results: Results) -> pa.Table | None:
    rates = results.rates
    if rates.degrees_of_freedom is None or Fact.TABLE in results.plan.facts:
        return None
    graduated = rates.in_table & (rates.origin == Origin.GRADUATED)
    ages = rates.ages.lower.astype(np.int32)
    span = {"age_from": ages[graduated.argmax(axis=-1)], "age_to": ages[::-1][graduated[..., ::-1].argmax(axis=-1)]}
    tests = graduation_tests(rates)
    whole = {name: tests[name].astype(np.int32) for name in ("cells", "positive_deviations", "positive_runs")}
    keep = graduated.any(axis=-1) & ~results.table.suppressed
    return results.long(rates.sexes, keep, {**results.period_columns(0), **span, **tests, **whole})

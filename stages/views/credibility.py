"""The `credibility` view."""

import numpy as np
import pyarrow as pa

from .rows import Results


def rows(results: Results) -> pa.Table | None:
    if not (found := results.rates.credibility):
        return None
    columns = {
        "lives_ended": found.deaths,
        "actual": found.actual,
        "expected": found.expected,
        "ratio": found.ratio,
        "dispersion": found.dispersion,
        "full_credibility": found.needed,
        "credibility": found.weight,
        "factor": found.factor,
    }
    return results.long(
        results.rates.sexes, np.ones(found.weight.shape, bool), {**results.period_columns(0), **columns}
    )

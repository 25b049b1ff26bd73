"""The `excess` view. A group's rows are made with its last period."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import ratio
from ...demography.health.excess import expected_deaths
from ...demography.health.limits import with_limits
from ..observed import tables_of
from ..plan.health import years_of_excess
from ..plan.projection import holds_last_period
from ..yearly_counts import yearly_counts
from .rows import Labels, Results

_BANDS = (1, *range(5, 91, 5))


def rows(results: Results) -> pa.Table | None:
    asked, batch = results.plan.recipe.excess, results.batch
    if not asked or not holds_last_period(results.plan, batch.whole):
        return None
    base, later = years_of_excess(batch.whole)
    ages = results.raw.ages.in_bands(_BANDS)
    spans = {span for span in batch.whole.periods.spans if span[1] >= base[0]}
    counts = yearly_counts(list(tables_of(batch.groups, results.observed, spans)), batch.groups, base + later, ages)
    years, after = np.array(counts.years), slice(len(base), None)
    expected, error = expected_deaths(years, counts.deaths, counts.exposure, years <= base[-1], asked.trend)
    # Round off the floating-point error of turning rates back into counts.
    deaths, exposure = (
        np.append(each, each.sum(-1, keepdims=True), -1) for each in (counts.deaths.round(6), counts.exposure)
    )
    has_base = (exposure[..., : len(base), -1:] > 0).all(axis=-2, keepdims=True)
    figures = with_limits("expected", np.where(has_base, expected, np.nan), error)
    figures["expected_lower"] = figures["expected_lower"].clip(0)
    for own_end, other_end in (("", ""), ("_lower", "_upper"), ("_upper", "_lower")):
        figures[f"excess{own_end}"] = excess = deaths - figures[f"expected{other_end}"]
        figures[f"excess_share{own_end}"] = ratio(excess, figures[f"expected{other_end}"])
    columns = {
        "year": years[after, None].astype(np.int32),
        "age": np.append(ages.lower, np.nan),
        "age_width": np.append(ages.widths, np.nan),
        "base": Labels((str(asked.base),)),
        "trend": np.array(asked.trend),
        **{name: values[..., after, :] for name, values in ({"deaths": deaths} | figures).items()},
    }
    keep = np.broadcast_to(exposure[..., after, -1:] > 0, deaths[..., after, :].shape)
    return results.long(counts.sexes, keep, columns)

"""Finished tables among the inputs: the `table` itself, a `standard`, and a given a(x)."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from ...demography.ages import Ages
from ...demography.arrays import Array, Mask, at_index, first_index, ratio
from ...demography.errors import InputError
from ...demography.estimation.given_table import rates_of_table, with_last_year
from ...demography.estimation.years_lived import Schedule, given_ax
from ...demography.facts import Fact
from ...demography.journal import Axes, Journal
from ...demography.periods import Periods
from ...demography.rates import Rates, Standard
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, STANDARD, TABLE
from ..batch import Batch
from .cells import ABSENT, Cells, has_input, index_in, read_cells, read_reference_cells, scatter

_WHOLE_LIFE = 95
"""A standard that reaches this age is extended at its last rate. One that stops below it is not."""


def given_rates(batch: Batch, years_lived: Callable[[Schedule], Array], journal: Journal) -> Rates:
    plan = batch.plan
    cells = read_cells(batch, TABLE)
    columns, is_open = _columns(cells, batch.size, plan.sexes, plan.periods, plan.ages)
    if plan.methods["old_age"].name == "open-interval":
        columns = with_last_year(columns, is_open, Axes(plan.sexes, plan.periods.starts, plan.ages), journal)
    rates = rates_of_table(columns, is_open, plan.sexes, plan.periods, plan.ages, years_lived, journal)
    end = first_index(rates.qx >= 1, 0)
    unclosed = np.isnan(at_index(rates.mx, end)) & (end > 0) & np.isfinite(rates.mx).any(axis=-1)
    if plan.methods["old_age"].name == "open-interval" and unclosed.any():
        table, top = tuple(np.argwhere(unclosed)[0]), end[unclosed][0]
        remedy = ", and neither q nor l holds it. Add `mx` or `ex` to its last row"
        if columns["qx"][table][top] == 1:
            remedy += " (or 0.5 as its `ax`, if all who reach it die within the year)"
        if np.isfinite(columns["mx"][table][top - 1]) and not is_open[table][top]:
            last = plan.ages.bounds[top - 1]
            remedy = f'. If its last row means {last} and over, write "{last}+" or add last_age = "open" to the input'
        raise InputError(
            f"The table gives no death rate for age {plan.ages.bounds[top]} and over{remedy}, "
            'or complete it by a law: [method] old_age = "kannisto".'
        )
    return rates


def load_given_columns(batch: Batch) -> dict[str, Array]:
    """The given table's own columns, on the plan's ages. NaN where it has none."""
    plan = batch.plan
    return _columns(read_cells(batch, TABLE), batch.size, plan.sexes, plan.periods, plan.ages)[0]


def load_standard(batch: Batch, sexes: tuple[str, ...], periods: Periods) -> Standard | None:
    """Load each table's standard: of its own sex, else of both together, for the years nearest to its own.

    Both sexes together, if the standard has them only apart, get the mean of the two rates.
    """
    plan = batch.plan
    if not has_input(plan, STANDARD) or plan.standard_shape is None:
        return None
    own_sexes, own_periods, ages = plan.standard_shape
    cells, used = read_reference_cells(batch, STANDARD)
    columns, is_open = _columns(cells, int(used.max()) + 1, own_sexes, own_periods, ages)
    mx = rates_of_table(columns, is_open, own_sexes, own_periods, ages, given_ax, Journal()).mx
    last_rate = np.maximum.accumulate(np.isfinite(mx) * np.arange(len(ages)), axis=-1)
    goes_on = (ages.lower[last_rate] >= _WHOLE_LIFE) | np.take_along_axis(is_open, last_rate, axis=-1)
    mx = np.where(goes_on, np.take_along_axis(mx, last_rate, axis=-1), mx)
    mx = mx[:, :, [_nearest(own_periods, span) for span in periods.spans]]

    def of_sex(sex: str) -> Array:
        if sex in own_sexes or TOTAL in own_sexes:
            return mx[:, own_sexes.index(sex if sex in own_sexes else TOTAL)]
        if sex == TOTAL and len(own_sexes) == 2:
            return mx.mean(axis=1)
        raise InputError(f"The standard has no table for the sex {sex!r}. Add one, or give one for both together.")

    return Standard(ages, np.stack([of_sex(sex) for sex in sexes], axis=1)[used])


def _nearest(periods: Periods, span: tuple[int, int]) -> int:
    """The index of the period whose middle is nearest to the span's. Periods that contain the span come first."""
    distances = [(first > span[0] or last < span[1], abs(first + last - sum(span))) for first, last in periods.spans]
    return distances.index(min(distances))


def load_given_ax(batch: Batch, pool: Callable[[Array], Array]) -> Array | None:
    """The `ax` beside the deaths, weighted by them. `pool` takes the plan's years and sexes to those of the tables."""
    plan = batch.plan
    if not plan.uses(Fact.GIVEN_AX):
        return None
    cells = read_cells(batch, DEATHS)
    ages, year = plan.estimate_ages, cells.whole("year") - plan.years.start
    fits = np.isin(cells.whole("age"), ages.lower) & (year >= 0) & (year < len(plan.years))
    age = np.searchsorted(ages.lower, cells.whole("age")).clip(max=len(ages) - 1)
    fits &= np.isfinite(cells.number("ax")) & (cells.whole("age_width") == ages.widths[age])
    index = tuple(axis[fits] for axis in (cells.group, cells.index_in("sex", plan.sexes), year, age))
    shape = (batch.size, len(plan.sexes), len(plan.years), len(ages))
    deaths, ax = cells.number("deaths")[fits], cells.number("ax")[fits]
    return ratio(pool(scatter(shape, index, ax * deaths)), pool(scatter(shape, index, deaths)))


def _columns(
    cells: Cells, groups: int, sexes: tuple[str, ...], periods: Periods, ages: Ages
) -> tuple[dict[str, Array], Mask]:
    times = pa.array(cells.whole("year") * 1000 + cells.whole("years"))
    period = index_in(times, [start * 1000 + end - start + 1 for start, end in periods.spans])
    index = (cells.group, cells.index_in("sex", sexes), period, cells.index_in("age", ages.bounds))
    wanted = np.logical_and.reduce([axis != ABSENT for axis in index])
    place = tuple(axis[wanted] for axis in index)
    shape = (groups, len(sexes), len(periods), len(ages))
    columns = {name: np.full(shape, np.nan) for name in TABLE.figures}
    for name, values in columns.items():
        values[place] = cells.number(name)[wanted]
    is_open = np.zeros(shape, dtype=bool)
    is_open[place] = cells.whole("age_width")[wanted] == ABSENT
    return columns, is_open

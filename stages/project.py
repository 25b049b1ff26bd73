"""Project: carry the rates into the years to come, and read the period and cohort tables off them."""

from dataclasses import dataclass

import numpy as np

from ..demography.arrays import Mask, at_index, ratio
from ..demography.families import PROJECTION
from ..demography.journal import Axes, Journal
from ..demography.labels import counted, year_list
from ..demography.lexis import Lexis
from ..demography.periods import Periods
from ..demography.projection.errors import slopes
from ..demography.projection.outlook import Outlook, Schedules
from ..demography.projection.past import Past
from ..demography.projection.tables import Grid, ProjectedTables, cohort_tables, grid_of, period_tables, table_of
from ..demography.rates import Rates
from ..demography.table import Table
from .batch import Batch
from .log import log, stage
from .observed import Observed
from .past import past_of
from .plan.projection import holds_last_period, projected_years, valuation_date

_MATERIAL_JUMP = 0.5
_FINE_TO = 95


@dataclass(frozen=True)
class Projected:
    grid: Grid
    tables: tuple[ProjectedTables, ...]
    """The period tables, then the cohort tables."""
    fell_back: Mask
    """`[group, sex]`: the method failed, and the default took its place."""


def is_projected(batch: Batch) -> bool:
    """A group's projection is made with its last period."""
    return batch.plan.recipe.projection is not None and holds_last_period(batch.plan, batch.whole)


@stage("project")
def project(batch: Batch, ledger: Lexis | None, raw: Rates, rates: Rates, table: Table) -> Projected:
    plan, journal, projection = batch.whole, batch.journal("project"), batch.plan.recipe.projection
    assert projection is not None
    past, years = past_of(Observed(batch, ledger, raw, rates, table)), projected_years(plan)
    born = range(projection.cohorts.first, projection.cohorts.last + 1) if projection.cohorts else range(0)
    starts = [*born[:1], *born[-1:], *[valuation_date(plan).year] * bool(plan.recipe.interest)]
    until = max([years.stop, *(year + past.tables.top + 1 for year in starts)])
    outlook = PROJECTION.apply({PROJECTION.key: projection.choice}, past, until, journal)
    grid = grid_of(past, outlook, min([years.start, *starts]))
    tables = [period_tables(grid, years)] if years else []
    tables += [cohort_tables(grid, born, projection.convention)] if born else []
    if projection.is_fitted:
        _flag_jump(past, outlook, journal)
    else:
        _flag_base(rates, table, outlook, journal)
    log.info("Projected %s to %s, and %s.", batch, year_list(years[-1:]), counted(len(born), "cohort"))
    fell_back = np.zeros(table.suppressed.shape[:2], dtype=bool) if outlook.fell_back is None else outlook.fell_back
    return Projected(grid, tuple(tables), fell_back)


def _flag_jump(past: Past, outlook: Outlook, journal: Journal) -> None:
    """A model that misses the last table by more than chance makes a step that looks like a trend."""
    year, counts = outlook.years.start, past.fitted
    if (year, year) not in past.spans:
        return
    at, periods = past.spans.index((year, year)), Periods(((year, year),))
    model = table_of(Schedules(outlook.rates.mx[:, :, :1], outlook.rates.ax[:, :, :1]), past.sexes, periods)
    seen = table_of(Schedules(past.tables.mx[:, :, [at]], past.tables.ax[:, :, [at]]), past.sexes, periods)
    first = np.isfinite(model.ex + seen.ex).argmax(axis=-1)
    jump = at_index(model.ex - seen.ex, first)
    slope = np.add.reduceat(slopes(model), counts.ages.lower, axis=-1)
    chance = np.sqrt((slope**2 / np.maximum(counts.deaths[:, :, -1:], 0.5)).sum(axis=-1))
    journal.flag(
        "projection-jumps",
        np.abs(jump) > np.maximum(3 * ratio(chance, at_index(model.lx, first)), _MATERIAL_JUMP),
        counts.axes,
        lambda at: (
            f"The projection starts from a life expectancy that is {abs(jump[at]):.2f} years "
            f"{'above' if jump[at] > 0 else 'below'} the table of {year}. If that year was a shock, add it to "
            "`leave_out`. Otherwise the model suits these counts badly: `durrer backtest` compares the methods."
        ),
        size=jump,
    )


def _flag_base(rates: Rates, table: Table, outlook: Outlook, journal: Journal) -> None:
    axes = Axes(rates.sexes, rates.times[-1:], rates.ages)
    journal.flag(
        "projection-failed",
        np.isnan(outlook.rates.mx[:, :, -1:, -1]),
        axes,
        "The table to be improved is suppressed, so there is no projection. Pool more years, or graduate.",
    )
    open_from = rates.ages.lower[rates.last[..., -1:]]
    journal.flag(
        "projection-open-class",
        (open_from < _FINE_TO) & ~table.suppressed[..., -1:] & (at_index(rates.mx, rates.last)[..., -1:] < 1),
        axes,
        lambda at: (
            f"The table ends with {open_from[at]}+, whose one rate is improved at all higher ages. So the old live "
            'too long in cohort tables and annuities. Extend the table: [method] old_age = "kannisto".'
        ),
    )

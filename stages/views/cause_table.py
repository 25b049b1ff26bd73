"""The `cause_table` view."""

import numpy as np
import pyarrow as pa

from ...demography.arrays import Array, Mask, at_index
from ...demography.derivation.abridging import abridged
from ...demography.derivation.cause_shares import FEW_DEATHS, in_rows, shares
from ...demography.derivation.causes import abridged_causes, all_exits, cause_columns, raw_rates
from ...demography.families import CAUSE_REMOVAL
from ...demography.table import Table
from ..staging.cause_names import studied_causes
from .rows import Labels, Results


def rows(results: Results) -> pa.Table | None:
    plan, table = results.plan, results.table
    if not plan.causes:
        return None
    by_age, lacking = results.observed.deaths_by_cause
    deaths, incomplete = in_rows(by_age, table.rates), in_rows(lacking, table.rates) > 0
    results.journal.flag(
        "causes-of-some-years",
        (incomplete.sum(axis=-1) > 0) & ~_without_causes(deaths, incomplete),
        table,
        "Only some years of the period have deaths by cause. Their shares stand for all, and no counts are given.",
    )
    figures = _figures(results, by_age)
    share = figures["share"]
    if table.suppressed.any():
        figures = {name: np.where(table.suppressed[..., None], np.nan, values) for name, values in figures.items()}
    kept = table.rates.in_table & ~_without_causes(deaths, incomplete)[..., None]
    # Round off the floating-point error left by spreading a class and summing it again.
    figures["deaths"] = deaths = np.where(incomplete, np.nan, deaths.round(9))
    widths = np.where(table.rates.closed, table.ages.widths, np.nan)
    figures["qx_alone_raw"] = -np.expm1(-widths * raw_rates(deaths, table.rates))

    columns = {
        **results.period_columns(2),
        "cause": Labels(plan.causes, np.arange(len(plan.causes))[:, None]),
        "age": table.ages.lower.astype(np.int32),
        "age_width": widths[..., None, :],
        **{name: np.moveaxis(values, 0, -2) for name, values in figures.items()},
    }
    return results.long(table.sexes, np.moveaxis(np.broadcast_to(kept, share.shape), 0, -2), columns)


def _figures(results: Results, by_age: Array) -> dict[str, Array]:
    """The figures by cause, computed before abridging so that they do not depend on it (except with `mean-q`)."""
    plan, shown = results.plan, results.table
    fine = results.observed.finest
    joint, share = _shares(results, fine, in_rows(by_age, fine.rates))
    figures = cause_columns(joint, share, CAUSE_REMOVAL.apply(plan.methods, joint, share))
    _flag_endless(results, fine, figures["ex_without"], share)
    if fine is shown:
        return figures
    return abridged_causes(figures, joint, shown if joint is fine else abridged(joint, shown.ages))


def _without_causes(deaths: Array, incomplete: Mask) -> Mask:
    """The tables none of whose years has its deaths by cause."""
    return (incomplete.sum(axis=-1) > 0) & (deaths.sum(axis=(0, -1)) == 0)


def _shares(results: Results, table: Table, deaths: Array) -> tuple[Table, Array]:
    plan = results.plan
    studied = np.array(studied_causes(plan.recipe, plan.causes))
    share, borrowed = shares(deaths[studied], table.rates)
    if not studied.all():
        return all_exits(table, deaths, studied, share)
    results.journal.flag(
        "cause-shares-borrowed",
        borrowed & ~table.suppressed & np.isfinite(share[0, ..., -1]) & (len(plan.causes) > 1),
        table,
        lambda at: (
            f"From age {table.ages.bounds[table.rates.last[at]]} on there are fewer than {FEW_DEATHS} deaths "
            "and no two causes, so the shares by cause there draw on lower ages."
        ),
        "info",
    )
    return table, share


def _flag_endless(results: Results, table: Table, ex_without: Array, share: Array) -> None:
    start = table.rates.before_start[..., :-1].sum(axis=-1)
    known = np.isfinite(at_index(share, start) + at_index(table.ex, start)) & ~table.suppressed
    endless = np.isnan(at_index(ex_without, start)) & known
    results.journal.flag(
        "cause-has-all-deaths",
        endless.sum(axis=0) > 0,
        table,
        lambda at: (
            f"All deaths of the open class are from {results.plan.causes[endless[:, *at].argmax()]!r}, so that life "
            "without it has no end: its `ex_without` is null. Start the open class lower, or split that cause."
        ),
        # In a fund, death is as a rule the only exit left at old ages.
        "info" if results.plan.recipe.decrement else "warning",
    )

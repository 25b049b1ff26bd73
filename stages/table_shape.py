"""The table on the ages that the recipe asks for."""

from dataclasses import replace

from ..demography.ages import Ages
from ..demography.closing.unclosed import with_survivors_only
from ..demography.derivation.abridging import abridged, abridged_by_mean_q, rates_by_mean_q, starting_at
from ..demography.derivation.columns import life_table
from ..demography.derivation.delta_terms import has_delta_terms, with_delta_terms
from ..demography.errors import RecipeError
from ..demography.journal import Journal
from ..demography.rates import Rates
from ..demography.table import Table
from ..schemas.recipe.table_shape import AgeLayout
from .plan.model import Plan


def shaped_table(plan: Plan, rates: Rates, journal: Journal | None = None) -> Table:
    """Build the life table on the recipe's ages. The rates may have leading axes."""
    table = _on_the_recipes_ages(plan, rates, journal or Journal())
    return with_survivors_only(table) if rates.unclosed else table


def rates_to_close(plan: Plan, rates: Rates) -> Rates:
    """The rates to close: for the hyperbola with `mean-q`, the classes' mean q, as single ages are too noisy."""
    layout = plan.recipe.ages
    if not layout or layout.abridge != "mean-q" or plan.methods["old_age"].name != "hyperbola":
        return rates
    classes = _classes(layout, rates.ages)
    return rates_by_mean_q(rates, Ages((*(age for age in rates.ages.bounds if age < classes.first), *classes.bounds)))


def finest_table(plan: Plan, rates: Rates, shown: Table) -> Table:
    """The unabridged table behind `shown`, with the same l and e at the bounds of `shown`."""
    if rates.ages.bounds[rates.ages.index(shown.ages.first) :] == shown.ages.bounds:
        return shown
    table = life_table(starting_at(rates, shown.ages.first))
    if plan.recipe.ages and plan.recipe.ages.abridge == "mean-q":
        oldest = (age for age in table.ages.bounds if age > shown.ages.open_from)
        table = abridged_by_mean_q(table, Ages((*shown.ages.bounds, *oldest)))
    return replace(with_survivors_only(table) if rates.unclosed else table, suppressed=shown.suppressed)


def _on_the_recipes_ages(plan: Plan, rates: Rates, journal: Journal) -> Table:
    def finished(table: Table) -> Table:
        if plan.methods["ax"].name != "gruetter":
            return table
        if has_delta_terms(table.ages):
            return with_delta_terms(table)
        journal.note(
            "no-delta-terms",
            "Grütter-Mojon's δ terms exist only for a table that is built in the classes 0, 1, 5, 10, …; "
            'this one\'s e is by the trapezoid rule, as with ax = "midpoint".',
        )
        return table

    layout = plan.recipe.ages or AgeLayout.model_validate({})
    classes = _classes(layout, rates.ages)
    table = life_table(starting_at(rates, classes.first))
    if classes == table.ages:
        return finished(table)
    if layout.abridge == "mean-q":
        return finished(abridged_by_mean_q(table, classes))
    return abridged(finished(table), classes)


def _classes(layout: AgeLayout, ages: Ages) -> Ages:
    """The age classes of the published table. Bounds inside the open class are dropped, as it cannot be split."""
    wanted = (layout.abridge != "counts" and layout.bounds(ages.first, ages.open_from)) or ages.bounds
    first = wanted[0] if layout.first is None else layout.first
    classes = Ages((first, *(age for age in wanted if first < age <= ages.open_from)))
    # The plan has checked these against the counts, but closing the table may have changed its top.
    if inside := [age for age in classes.bounds if age not in ages.bounds]:
        raise RecipeError(
            f"`ages` has a bound at {inside[0]}, inside the table's class {ages.label(ages.index(inside[0]))}. "
            "Change `ages`, or close the table at a higher age with `old_age`."
        )
    return classes

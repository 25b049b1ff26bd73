"""The table on the ages that the recipe asks for."""

from ..demography.ages import Ages
from ..demography.derivation.abridging import abridged, abridged_by_mean_q, standard_classes, starting_at
from ..demography.derivation.columns import life_table
from ..demography.derivation.delta_terms import has_delta_terms, with_delta_terms
from ..demography.errors import RecipeError
from ..demography.rates import Rates
from ..demography.table import Table
from ..schemas.table_shape import AgeLayout
from .planning.model import Plan


def shaped_table(plan: Plan, rates: Rates) -> Table:
    """The rates may have leading axes."""

    def finished(table: Table) -> Table:
        wanted = plan.methods["ax"].name == "gruetter" and has_delta_terms(table.ages)
        return with_delta_terms(table) if wanted else table

    layout = plan.recipe.ages or AgeLayout.model_validate({})
    classes = _classes(layout, rates.ages)
    table = life_table(starting_at(rates, classes.first))
    if classes == table.ages:
        return finished(table)
    if layout.abridge == "mean-q":
        return finished(abridged_by_mean_q(table, classes))
    return abridged(finished(table), classes)


def _classes(layout: AgeLayout, ages: Ages) -> Ages:
    """Bounds outside the table are dropped: its open class cannot be split."""
    wanted_first = layout.classes[0] if isinstance(layout.classes, list) else 0
    first = max(ages.first, wanted_first) if layout.first is None else layout.first
    if first not in ages.bounds:
        raise RecipeError(f"ages: the table cannot start at {first}. {_known(ages)}")
    if layout.classes is None or layout.abridge == "counts":
        return Ages(ages.bounds[ages.index(first) :])
    if layout.classes == "abridged":
        classes = standard_classes(first, ages.open_from)
    else:
        classes = Ages((first, *(age for age in layout.classes if first < age <= ages.open_from)))
    if inside := [age for age in classes.bounds if age not in ages.bounds]:
        raise RecipeError(
            f"ages: no class can start at {inside[0]}, which lies within {ages.label(ages.index(inside[0]))}. "
            f"{_known(ages)} Or split the counts first, with `ungroup`."
        )
    return classes


def _known(ages: Ages) -> str:
    known = f"{ages.first} to {ages.open_from}" if ages.is_single else ", ".join(map(str, ages.bounds))
    return f"Choose from the ages at which its rows start: {known}."

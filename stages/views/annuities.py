"""The `annuities` view."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ...demography.actuarial.annuities import Terms, annuity, survival
from ...demography.arrays import Array, Integers, Mask
from ...demography.dates import year_fraction
from ...demography.projection.single_ages import TOP, on_single_ages
from ...demography.projection.tables import cohort_path, period_tables
from ...schemas.inputs import TOTAL
from ...schemas.recipe.projection import Annuities
from ..plan.projection import holds_last_period, valuation_date
from .projected_table import assumed
from .rows import Columns, Labels, Results

MOST_TABLES = 2000
"""In a release with more tables, only those of the last period get annuities: each has some thousand rows."""
_PAYMENTS = {"yearly": 1, "monthly": 12}
_ONE_LIFE = ("", "deferred-")
_TWO_LIVES = ("joint-life-", "last-survivor-", "reversionary-", "with-reversion-")
_OTHER = {"female": "male", "male": "female", TOTAL: TOTAL}


def rows(results: Results) -> pa.Table | None:
    if not results.plan.recipe.interest:
        return None
    if results.rates.unclosed:
        message = "The tables stop before the end of life, so the view `annuities` has none."
        results.journal.note("no-annuities", message)
        return None
    parts = [_valued(results, *each) for each in (*_observed(results), *_projected(results))]
    return results.side_by_side(results.rates.sexes, parts) if parts else None


def _observed(results: Results) -> Iterator[tuple[Array, Columns]]:
    """The q that each age will meet, `[group, sex, age or 1, later age]`, with the columns that name them."""
    whole, spans, rates = results.batch.whole, results.plan.periods.spans, results.rates
    wanted = range(len(spans))
    if len(whole.groups) * len(rates.sexes) * len(whole.periods) > MOST_TABLES and len(whole.periods) > 1:
        message = f"The release has over {MOST_TABLES:,} tables, so only the last period is in the view `annuities`."
        results.journal.note("annuities-of-last-period", message)
        wanted = wanted[-1:] if holds_last_period(results.plan, whole) else ()
    qx = on_single_ages(rates, ~results.table.suppressed, max(TOP, rates.ages.open_from)).qx
    qx[..., : results.table.ages.first] = np.nan
    for at in wanted:
        yield qx[:, :, [at]], results.period_columns(0, [spans[at]])


def _projected(results: Results) -> Iterator[tuple[Array, Columns]]:
    """The period table of the valuation year, and the generation that is of each age on the valuation date."""
    if not results.projected:
        return
    grid, day = results.projected.grid, valuation_date(results.batch.whole)
    common = {"valuation_date": Labels((day.isoformat(),)), **assumed(results, 5)}
    if (day.year, day.year) not in results.batch.whole.periods.spans:
        year = np.array(day.year, dtype=np.int32)
        qx = grid.along(period_tables(grid, range(day.year, day.year + 1)).path).qx
        yield qx, {"basis": Labels(("period",)), "period_start": year, "period_end": year, **common}
    born = day.year - grid.ages.lower
    qx = grid.along(cohort_path(grid, born, year_fraction(day))).qx
    yield (
        qx,
        {
            "basis": Labels(("cohort",)),
            **dict.fromkeys(("period_start", "period_end"), born.astype(np.int32)),
            **common,
        },
    )


def _valued(results: Results, qx: Array, labels: Columns) -> tuple[Mask, Columns]:
    """Arrays are `[group, sex, interest, form, age]`."""
    recipe, sexes = results.plan.recipe, results.rates.sexes
    terms, interest, age = recipe.annuity_terms, np.unique(recipe.interest), np.arange(qx.shape[-1])
    own = np.broadcast_to(qx, (*qx.shape[:2], len(age), len(age)))[..., age, age]
    reached = np.isfinite(own) & ((np.cumsum(own >= 1, axis=-1) - (own >= 1) == 0) | (qx.shape[-2] > 1))
    alive = np.where(reached[..., None], survival(qx), np.nan)
    spouse_sexes, spouse_age = _spouses(terms, sexes, age)
    spouse = np.full(alive.shape, np.nan)
    # Cohort tables of the data are of one year of birth, which the spouse does not share.
    for at, sex in enumerate(spouse_sexes if results.plan.periods.basis == "period" else ()):
        if sex in sexes:
            known = (spouse_age[at] >= 0) & (spouse_age[at] < len(age))
            spouse[:, at, known] = alive[:, sexes.index(sex), spouse_age[at, known]]

    def forms(rate: float, payments: int) -> list[Array]:
        paid = Terms(rate, payments, terms.in_arrears, terms.years)
        single, other, joint = annuity(paid, alive), annuity(paid, spouse), annuity(paid, alive, spouse)
        deferred = annuity(paid, alive, deferred=np.maximum(terms.deferred_to - age, 0))
        left = np.maximum(other - joint, 0.0)
        deferred = np.where(age < terms.deferred_to, deferred, np.nan)
        return [single, deferred, joint, single + left, left, single + terms.spouse_share * left]

    values = np.array([[form for k in _PAYMENTS.values() for form in forms(rate, k)] for rate in interest.tolist()])
    values = np.moveaxis(values, (0, 1), (2, 3))
    kinds = [*_ONE_LIFE, *_TWO_LIVES] * len(_PAYMENTS)
    names = tuple(f"{kind}{payments}" for payments in _PAYMENTS for kind in (*_ONE_LIFE, *_TWO_LIVES))
    two_lives, is_deferred = np.isin(kinds, _TWO_LIVES)[:, None], np.isin(kinds, _ONE_LIFE[1:])[:, None]
    return np.isfinite(values), {
        **labels,
        "interest": interest[:, None, None],
        "form": Labels(names, np.arange(len(names))[:, None]),
        "age": age.astype(np.int32),
        "value": values,
        "starts_at": np.where(is_deferred, terms.deferred_to, age).astype(np.int32),
        "spouse_age": np.where(two_lives, spouse_age[:, None, None, :], np.nan),
    }


def _spouses(terms: Annuities, sexes: tuple[str, ...], age: Integers) -> tuple[list[str], Integers]:
    """The sex of each sex's spouse, and the spouse's age by sex and age."""
    if terms.spouse == "same-sex":
        return list(sexes), np.array([age - terms.spouse_younger_by for _ in sexes])
    gaps = [terms.spouse_younger_by * (1 if sex == "female" else -1) for sex in sexes]
    return [_OTHER[sex] for sex in sexes], age + np.array(gaps)[:, None]

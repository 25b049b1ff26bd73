"""Linder's estimators for a group that people enter and leave."""

from typing import Annotated

import numpy as np

from ..arrays import Array
from ..facts import Fact
from ..families import ESTIMATOR
from ..identities import over_class
from ..journal import Axes, Cell, Journal, amount
from ..lexis import Lexis
from ..periods import Periods
from ..rates import Estimate
from ..registry import Between
from . import linder_formulas as formulas
from .open_group import MONTHS, Part, has_months, parts_of

_NEEDS = (Fact.YEAR_END_STOCKS, Fact.MIGRATION, Fact.PERIOD_BASIS)
_WITH_MONTHS = (*_NEEDS, Fact.MONTHS | Fact.MIGRATION)

_FAR_APART = 0.1
_MANY = 50
"""Below this many persons, chance outweighs the choice of formula."""


@ESTIMATOR.register("linder-classical", needs=_NEEDS, source="Linder (1935), formula (2)")
def linder_classical(lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """q = T / (B + E/2 − A/2): those who enter or leave count half.

    With triangles, each has its own B, T, E and A, and their survival probabilities are multiplied. Without, the
    group is the stock of one age through the calendar year, and birthdays count as entries and exits. That also
    serves where the triangles' net flows differ by over 5 % of the stock or come to over 25 %, as when people join
    on a birthday. Months are not used. In a class of n years, q holds for each year.
    """
    return _estimate(formulas.classical, parts_of(lexis, periods, monthly=False), lexis, periods, journal)


@ESTIMATOR.register("linder-exact", needs=_WITH_MONTHS, source="Linder (1935), formula (15*)")
def linder_exact(lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """q = 1 − exp(−∫ deaths / stock), with even flows within each month, or else each triangle or year.

    For one such part, q = 1 − (1 − Δ + ρ)^(Δ/(Δ − ρ)), with Δ = T/B and ρ = (E − A)/B. A part that starts or ends
    with nobody takes the classical formula, with a finding.
    """
    return _estimate(formulas.exact, parts_of(lexis, periods, monthly=True), lexis, periods, journal)


@ESTIMATOR.register("linder-discrete", needs=_WITH_MONTHS, source="Linder (1935), formulas (36) and (37)")
def linder_discrete(
    lexis: Lexis, periods: Periods, journal: Journal, *, parts: Annotated[int, Between(1, 366)] = MONTHS
) -> Estimate:
    """q = 1 − Π (1 − d/n) over the months, migrants arriving at the end of each.

    Counts without months are spread evenly over `parts` parts of the year. The late arrival overstates q in a growing
    group and understates it in a shrinking one; the `open_group` view has the bounds.
    """
    return _estimate(formulas.discrete, _discrete_parts(lexis, periods, parts), lexis, periods, journal)


@ESTIMATOR.register("insolera", needs=_NEEDS, source="Linder (1935), formula (21)")
def insolera(lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """Insolera's solution as printed, which is wrong: for comparison with `linder-exact` only.

    q = 1 − Δ·(1 − Δ + ρ) / (Δ − ρ·ln(1 − Δ)), on the same counts as `linder-classical`, whose error it doubles with
    the opposite sign. Where it gives no probability, the classical formula is taken, with a finding.
    """
    return _estimate(formulas.insolera, parts_of(lexis, periods, monthly=False), lexis, periods, journal)


@ESTIMATOR.register("insolera-approximate", needs=_NEEDS, source="Linder (1935), formula (22)")
def insolera_approximate(lexis: Lexis, periods: Periods, journal: Journal) -> Estimate:
    """The printed approximation to `insolera`: for comparison only.

    q = Δ·(2 + ρ) / (2 + ρ·(2 + Δ)).
    """
    return _estimate(formulas.insolera_approximate, parts_of(lexis, periods, monthly=False), lexis, periods, journal)


def side_by_side(lexis: Lexis, periods: Periods, parts: int = MONTHS) -> dict[str, Array]:
    """q by each formula from the summed counts, and the bounds of the discrete one."""
    yearly, steps = parts_of(lexis, periods, monthly=False), _discrete_parts(lexis, periods, parts)
    found = {
        "qx_classical": formulas.chained(formulas.classical, yearly),
        "qx_exact": formulas.chained(formulas.exact, parts_of(lexis, periods, monthly=True)),
        "qx_discrete": formulas.chained(formulas.discrete, steps),
        "qx_insolera": formulas.chained(formulas.insolera, yearly),
    }
    found |= zip(("qx_discrete_lower", "qx_discrete_upper", "qx_printed_bound"), formulas.bounds(steps), strict=True)
    return {name: over_class(qx, lexis.ages.widths) for name, qx in found.items()}


def _discrete_parts(lexis: Lexis, periods: Periods, count: int) -> list[Part]:
    """The months, or else `count` equal parts of the year; two triangles share them."""
    parts = parts_of(lexis, periods, monthly=True)
    if has_months(lexis):
        return parts
    return [piece for part in parts for piece in part.divided(-(-count // len(parts)))]


def _estimate(
    formula: formulas.Formula, parts: list[Part], lexis: Lexis, periods: Periods, journal: Journal
) -> Estimate:
    yearly = formulas.chained(formula, parts)
    qx = over_class(yearly, lexis.ages.widths)
    if journal.groups:
        axes = Axes(lexis.sexes, periods.starts, lexis.ages)
        _flag_edges(formula, parts, qx, axes, journal)
        _flag_steep(
            yearly, parts_of(lexis, periods, monthly=True) if formula is formulas.discrete else parts, axes, journal
        )

    def explanation(cell: Cell) -> list[str]:
        def name(part: Part) -> str:
            halved = part.half_year is not None and cell.of(part.half_year.astype(float), lexis)
            return "By calendar time, as the triangles' flows are uneven" if halved else part.name

        if cell.age >= lexis.ages.open_from:
            return ["Linder's formulas do not apply to the open class: its m is deaths over person-years."]
        lines = [
            f"{name(part)}: B = {amount(cell.of(part.start, lexis))}, T = {amount(cell.of(part.deaths, lexis))}, "
            f"E − A = {amount(cell.of(part.net, lexis))}; q = {cell.of(formulas.part_q(formula, part), lexis):.8f}"
            for part in parts
        ]
        return [*lines, f"Open group: q for one year = 1 − Π (1 − q) over these parts = {cell.of(yearly, lexis):.8f}"]

    journal.explain(explanation)
    return Estimate(qx=qx)


def _flag_edges(formula: formulas.Formula, parts: list[Part], qx: Array, axes: Axes, journal: Journal) -> None:
    outside, idle = np.zeros(qx.shape, dtype=bool), np.zeros(qx.shape, dtype=bool)
    for part in parts:
        outside |= np.isnan(formula(part)) & (part.deaths > 0)
        idle |= part.empty
    journal.flag(
        "open-group-runs-empty",
        outside & np.isfinite(qx),
        axes,
        "The group starts with too few or runs empty, where this formula does not hold; "
        "for that part of the year q = T / (B + E/2 − A/2) was taken.",
        "info",
    )
    journal.flag(
        "open-group-part-empty",
        idle & (qx > 0) & (qx < 1),
        axes,
        "Nobody was at risk for a part of the year of age, so q covers only the rest and is too low for a whole year. "
        'Pool more years, or choose estimator = "central-rate".',
    )


def _flag_steep(yearly: Array, undivided: list[Part], axes: Axes, journal: Journal) -> None:
    """Deaths follow the stock, so they are far from even where it shrinks or grows severalfold."""
    steep = np.zeros(yearly.shape, dtype=bool)
    for part in undivided:
        larger = np.maximum(part.start, part.end)
        steep |= (larger >= _MANY) & (np.abs(part.net) > larger / 2)
    classical = formulas.chained(formulas.classical, undivided)
    steep[..., -1] = False
    journal.flag(
        "open-group-steep",
        steep & (np.abs(yearly - classical) > _FAR_APART * classical),
        axes,
        "The stock changes so steeply at this age that the formula, which takes the deaths to be even over time, is "
        f'more than {100 * _FAR_APART:.0f} % off the classical one. Choose estimator = "linder-classical".',
    )

"""Kobi's tables in `durrer compare`: the fall in mortality from A to B."""

import numpy as np

from ...demography.comparison import extinct_cause
from ...demography.comparison.makeham import makeham_constants
from ...demography.comparison.survival import Survival
from ...demography.errors import DurrerError
from ...demography.table import RADIX
from ..result import Section, every_fifth_age, table_of

KOBIS_START = 20
_LAST_FITTED = 89


def kobi_sections(a: Survival, b: Survival, from_age: int | None) -> tuple[Section, ...]:
    start = _start(a, from_age)
    adults = a.from_age(start), b.from_age(start)
    return _improvement(a, b), _extinct_cause(*adults), _makeham(*adults)


def _start(table: Survival, from_age: int | None) -> int:
    closed = table.ages.bounds[:-1]
    if from_age is None:
        return next((age for age in closed if age >= KOBIS_START), closed[0])
    if from_age not in closed:
        nearest = min(closed, key=lambda age: abs(age - from_age))
        raise DurrerError(f"The two tables share no closed class that starts at {from_age}. Try --from-age {nearest}.")
    return from_age


def _improvement(a: Survival, b: Survival) -> Section:
    table = table_of(
        {
            "age": a.ages.lower,
            "mux_a": a.mux,
            "mux_b": b.mux,
            "mux_extinct": a.mux - b.mux,
            "improvement": extinct_cause.life_improvement(a.mux, b.mux),
            "vitality_a": extinct_cause.vitality(a.mux),
            "vitality_b": extinct_cause.vitality(b.mux),
            "lx_a": a.lx,
            "lx_b": b.lx,
            "survivors_gained": b.lx - a.lx,
            "lx_extinct": RADIX * extinct_cause.order_from_survivors(a.lx, b.lx),
        }
    )
    formats = {
        **dict.fromkeys(("mux_a", "mux_b", "mux_extinct"), ".5f"),
        **dict.fromkeys(("vitality_a", "vitality_b"), ".1f"),
        **dict.fromkeys(("lx_a", "lx_b", "lx_extinct"), ".0f"),
        "improvement": ".1%",
        "survivors_gained": "+.0f",
    }
    largest = int(np.abs(b.lx - a.lx).argmax())
    note = f"The survivors differ most at age {a.ages.bounds[largest]}, by {b.lx[largest] - a.lx[largest]:+.0f}."
    title = "Life improvement, vitality and gain in survivors, after Kobi"
    return Section("improvement", title, table, formats, note, every_fifth_age(table))


def _extinct_cause(a: Survival, b: Survival) -> Section:
    exact = extinct_cause.order_from_survivors(a.lx, b.lx)
    orders = {
        "formula_1": exact,
        "formula_2": extinct_cause.order_from_forces(a.mux, b.mux, a.ages.widths, exact),
        "formula_3_as_printed": extinct_cause.order_from_rates_as_printed(a.qx, b.qx),
        "formula_3_corrected": extinct_cause.order_from_rates(a.qx, b.qx),
    }
    table = table_of({"age": a.ages.lower} | {name: RADIX * order for name, order in orders.items()})
    note = "Formula 1 is exact; the others approximate it."
    if rose := int((b.qx > a.qx).sum()):
        note += f" Mortality is higher in B in {rose} of the {len(a.ages) - 1} closed classes, where the order rises."
    title = f"The order of the extinct cause from age {a.ages.first}, after Kobi"
    return Section("extinct_cause", title, table, dict.fromkeys(orders, ".0f"), note, every_fifth_age(table))


def _makeham(a: Survival, b: Survival) -> Section:
    fitted = a.ages.lower <= _LAST_FITTED
    ages = a.ages.lower[fitted]
    constant, level, growth = np.array(
        [makeham_constants(ages, each.mux[fitted], each.lx[fitted]) for each in (a, b)]
    ).T
    table = table_of({"table": ["A", "B"], "makeham_a": constant, "makeham_b": level, "makeham_c": growth})
    formats = {"makeham_a": ".7f", "makeham_b": ".4e", "makeham_c": ".6f"}
    note = "A blank row: the law does not fit, as the ages are too few or μ does not rise." * bool(
        np.isnan(growth).any()
    )
    title = f"Makeham's law, μ = A + B·c^x, from age {a.ages.first} to {_LAST_FITTED} at most"
    return Section("makeham", title, table, formats, note)

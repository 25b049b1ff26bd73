"""Sensitivity to the method: one data set under every method that its inputs allow."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..demography.arrays import Array
from ..demography.errors import DurrerError, suggestion
from ..demography.families import FAMILIES
from ..demography.labels import counted, period_label
from ..demography.table import Table
from ..schemas.inputs import TOTAL, UNDATED
from ..schemas.recipe.model import Recipe
from ..schemas.recipe.table_shape import Span
from ..stages.direct import prepare, reconciled_counts
from ..stages.plan.model import Plan
from ..stages.run import open_run
from .result import Result, Section, every_fifth_age, table_of
from .variants import Variant, variants

_THIN_FROM = 90
"""The search for the largest difference in q stops here: above this age a few deaths would decide it."""


def sensitivity_of(recipe: Recipe, folder: Path, keys: Mapping[str, str], vary: Sequence[str]) -> Result:
    """Compare methods for one region and stratum. `keys` may name these, and the sex and period to show by age.

    Differences are from the recipe's own methods. Nothing is published.
    """
    with open_run(recipe, folder) as run:
        plan = prepare(recipe.observed_only(), reconciled_counts(run).folder)
        group = _group(plan, keys)
        plan = _section_shown(plan, group, _period(keys.get("period")))
        found, refused = variants(plan, vary, group)
    own = found[0].table
    periods = [period_label(None if first == UNDATED else first, last) for first, last in plan.periods.spans]
    sex = _position("sex", keys.get("sex"), own.sexes)
    period = _position("period", _period(keys.get("period")), periods)
    name = ", ".join(label for label in (*group, own.sexes[sex], periods[period]) if label not in (TOTAL, "undated"))
    # Compare raw q unless a later method is varied: graduation would blur the differences.
    column = (
        "qx" if any(FAMILIES[key].stage in ("graduate", "derive") or key in ("ax", "a0") for key in vary) else "qx_raw"
    )
    qx = np.array([_on_ages_of(own, variant.table, column, sex, period) for variant in found])
    ex = np.array([_expectancies(own, variant.table) for variant in found])
    e, shown = f"e{own.ages.first}", ex[:, sex, period]
    sentences = [
        f"{counted(len(found), 'choice')} of {' and '.join(vary)} can be used; the recipe's own is {found[0].name}.",
        f"Shown by age: {name or 'the table'}.",
    ]
    if np.isfinite(shown).any():
        sentences.append(f"Its {e} runs from {np.nanmin(shown):.4f} to {np.nanmax(shown):.4f}.")
    sections = (
        _summary(found, own, qx, ex, shown),
        *_by_age(found, own, qx, column),
        _by_table(found, own, ex, periods),
        Section(
            "refused",
            "Methods that these inputs do not allow",
            table_of({"method": list(refused), "why": list(refused.values())}),
        ),
    )
    return Result(f"{recipe.series} under other methods", tuple(sentences), tuple(s for s in sections if len(s.table)))


def _section_shown(plan: Plan, group: tuple[str, ...], period: str | None) -> Plan:
    """Where the group's periods differ in their ages, only those that are like the one asked for."""
    labels = [period_label(None if first == UNDATED else first, last) for first, last in plan.periods.spans]
    return plan.section_of(group, plan.periods.spans[_position("period", period, labels)])


def _group(plan: Plan, keys: Mapping[str, str]) -> tuple[str, ...]:
    known = ("region", *plan.recipe.by, "sex", "period")
    for key in keys:
        if key not in known:
            raise DurrerError(f"The tables of this recipe have no key {key!r}. {suggestion(key, known)}")
    groups, columns = plan.groups, list(enumerate(("region", *plan.recipe.by)))
    for position, key in sorted(columns, key=lambda column: column[1] not in keys):
        labels = list(dict.fromkeys(group[position] for group in groups))
        label = labels[_position(key, keys.get(key), labels)]
        groups = [group for group in groups if group[position] == label]
    return groups[0]


def _period(text: str | None) -> str | None:
    try:
        return text and str(Span.model_validate(text))
    except ValueError:
        return text


def _position(key: str, wanted: str | None, labels: Sequence[str]) -> int:
    """The index of the wanted label. By default it is the total, or else the last."""
    if wanted is None:
        return labels.index(TOTAL) if TOTAL in labels else len(labels) - 1
    if wanted not in labels:
        raise DurrerError(f"This recipe makes no table for {key} {wanted!r}. {suggestion(wanted, labels)}")
    return labels.index(wanted)


def _on_ages_of(own: Table, other: Table, column: str, sex: int, period: int) -> Array:
    """The other table's q in the closed rows of our own; NaN where it has no such class."""

    def classes(table: Table) -> list[tuple[int, float]]:
        return list(zip(table.ages.bounds, table.ages.widths, strict=True))[: table.rates.last[0, sex, period]]

    values = dict(zip(classes(other), getattr(other.rates, column)[0, sex, period], strict=False))
    return np.array([values.get(each, np.nan) for each in classes(own)])


def _expectancies(own: Table, other: Table) -> Array:
    return np.where(other.suppressed, np.nan, other.at_age(other.ex, own.ages.first))[0]


def _largest(differences: Array) -> tuple[Array, np.ndarray]:
    """The value furthest from 0 in each row, and its index."""
    index = np.nan_to_num(np.abs(differences), nan=-1).argmax(axis=-1)
    return differences[np.arange(len(differences)), index], index


def _summary(found: list[Variant], own: Table, qx: Array, ex: Array, shown: Array) -> Section:
    q_difference, at = _largest(np.where(own.ages.lower[: qx.shape[-1]] < _THIN_FROM, qx - qx[0], 0.0))
    columns = {key: [variant.methods[key] for variant in found] for key in found[0].methods} | {
        "e": shown,
        "e_difference": shown - shown[0],
        "largest_q_difference": q_difference,
        "at_age": [
            own.ages.bounds[index] if abs(size) > 0 else None for index, size in zip(at, q_difference, strict=True)
        ],
        "largest_e_difference": _largest((ex - ex[0]).reshape(len(found), -1))[0],
    }
    if any(variant.also for variant in found):
        columns["also_set"] = [variant.also or None for variant in found]
    formats = {"e": ".4f", "largest_q_difference": "+.6f"} | dict.fromkeys(
        ("e_difference", "largest_e_difference"), "+.4f"
    )
    note = (
        f"e is at age {own.ages.first}, and its largest difference is over all sexes and periods. "
        f"The largest in q is sought below age {_THIN_FROM}."
    )
    return Section("summary", "Each choice against the recipe's own", table_of(columns), formats, note)


def _by_age(found: list[Variant], own: Table, qx: Array, column: str) -> Iterator[Section]:
    names, what = [variant.name for variant in found], "Raw q" if column == "qx_raw" else "q"
    for key, title, values, spec in (
        ("q", what, qx, ".6f"),
        ("q_difference", f"{what} less the recipe's own", qx - qx[0], "+.6f"),
    ):
        table = table_of({"age": own.ages.lower[: qx.shape[-1]]} | dict(zip(names, values, strict=True)))
        yield Section(key, title, table, dict.fromkeys(names, spec), excerpt=every_fifth_age(table))


def _by_table(found: list[Variant], own: Table, ex: Array, periods: list[str]) -> Section:
    figures = {variant.name: values.T.ravel() for variant, values in zip(found, ex, strict=True)}
    table = table_of({"period": np.repeat(periods, len(own.sexes)), "sex": list(own.sexes) * len(periods)} | figures)
    latest = table.slice(max(len(table) - 4 * len(own.sexes), 0))
    return Section("e", f"e{own.ages.first} of every table", table, dict.fromkeys(figures, ".4f"), excerpt=latest)

"""Two tables side by side: where the gap in life expectancy comes from, and Kobi's and Wyler's comparisons."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...demography.ages import Ages
from ...demography.comparison.arriaga import gap_by_age, gap_by_cause
from ...demography.comparison.survival import Survival, common_ages
from ...demography.health.gap_parts import BANDS
from ...demography.health.limits import VERDICTS, side_of_zero, with_limits
from ...warehouse.selection import SelectedTable
from ..result import Result, Section, age_columns, every_fifth_age, table_of
from .chance import error_of_gap
from .kobi import kobi_sections
from .stored_table import StoredTable
from .wyler import wyler_sections

_TITLE = "Two life tables compared"
_OLD_ENOUGH, _NARROW_ENOUGH = 80, 10


def compare_tables(
    first: SelectedTable, second: SelectedTable, from_age: int | None = None, symmetric: bool = False
) -> Result:
    """Compare two life tables; every difference is B less A.

    `from_age` is where the extinct cause's order and Makeham's law start.
    """
    stored = StoredTable.read(first), StoredTable.read(second)
    ages = common_ages(*(table.survival.ages for table in stored))
    a, b = (table.survival.on(ages) for table in stored)
    kobi = kobi_sections(a, b, from_age)
    if np.isnan(a.ex[0] + b.ex[0]):
        unclosed = "One has no life expectancy, as it is not closed at old ages: only Kobi's measures are given."
        return Result(_TITLE, (f"A is {first}.", f"B is {second}.", unclosed, *_cautions(stored, ages)), kobi)
    name, gap, error = f"e{ages.first}", b.ex[0] - a.ex[0], error_of_gap(*stored, ages.first)
    limits = {key: float(value) for key, value in with_limits("gap", gap, np.array(error)).items()}
    verdict = (*VERDICTS, None)[int(side_of_zero(gap, np.array(error)))]
    chance = f"Its 95 % limits are {limits['gap_lower']:+.3f} and {limits['gap_upper']:+.3f}"
    chance += ", so it may be chance." if verdict == "similar" else f", so B is {verdict} beyond chance."
    sentences = (
        f"A is {first}, with {name} = {a.ex[0]:.3f}.",
        f"B is {second}, with {name} = {b.ex[0]:.3f}.",
        f"The gap, B less A, is {gap:+.3f} years.",
        *[chance] * bool(verdict),
        *_cautions(stored, ages),
    )
    summary = {"age": ages.first, "ex_a": a.ex[0], "ex_b": b.ex[0], **limits, "verdict": verdict}
    whole = Section("gap", "The gap and its limits", table_of({key: [value] for key, value in summary.items()}))
    long = (replace(each, on_request=True) for each in (*kobi, *wyler_sections(stored, ages), whole))
    sections = (*_by_age(a, b, symmetric), *_by_cause(stored, a, b, symmetric), *long)
    return Result(_TITLE, sentences, sections)


def _cautions(stored: tuple[StoredTable, StoredTable], ages: Ages) -> Iterator[str]:
    if any(table.survival.ages != ages for table in stored):
        yield (
            f"Their ages differ, so both are summed into the {len(ages)} classes that they share, "
            f"from {ages.label(0)} to {ages.label(len(ages) - 1)}. That leaves each e as it is."
        )
    if len({table.indicators["basis"] for table in stored}) > 1:
        yield "One is a cohort table and the other a period table."
    for letter, table in zip("AB", stored, strict=True):
        if (status := table.selected.release.status) != "published":
            yield f"{letter} is from a {status} release."
        if table.selected.projected:
            yield f"{letter} is from a projection. {table.indicators['assumption']}"
        if table.indicators["provisional"]:
            yield f"{letter} is provisional."


def _by_age(a: Survival, b: Survival, symmetric: bool) -> Iterator[Section]:
    gap = gap_by_age(a.lx, a.ex, b.lx, b.ex, symmetric)
    columns = {"qx_a": a.qx, "qx_b": b.qx, "ex_a": a.ex, "ex_b": b.ex, "years": gap, "years_so_far": np.cumsum(gap)}
    formats = {"qx_a": ".6f", "qx_b": ".6f", "ex_a": ".2f", "ex_b": ".2f", "years": "+.4f", "years_so_far": "+.4f"}
    table = table_of(age_columns(a.ages) | columns)
    title = "The gap by age, after Arriaga" + ", in its symmetric form" * symmetric
    yield Section("by_age", title, table, formats, excerpt=every_fifth_age(table), on_request=True)
    years = a.ages.sum_into(bands := a.ages.in_bands(BANDS.bounds), gap)
    table = table_of(age_columns(bands) | {"years": years, "years_so_far": np.cumsum(years)})
    yield Section("by_band", title.replace("by age", "by age band"), table, formats)


def _by_cause(stored: tuple[StoredTable, StoredTable], a: Survival, b: Survival, symmetric: bool) -> Iterator[Section]:
    of_a, of_b = (table.cause_shares(a.ages) for table in stored)
    if not of_a or not of_b:
        return
    causes, absent = list(of_a | of_b), np.zeros(len(a.ages))
    share_a, share_b = (np.array([shares.get(cause, absent) for cause in causes]) for shares in (of_a, of_b))
    gap = gap_by_cause(a, b, share_a, share_b, symmetric)
    note = ""
    if unmatched := [cause for cause in causes if (cause in of_a) != (cause in of_b)]:
        note = (
            f"Only one table has {', '.join(unmatched)}; the other counts as having no such deaths. "
            "If it has them under another name, give both recipes the same `causes`."
        )
    if a.ages.open_from < _OLD_ENOUGH or np.nanmax(a.ages.widths) > _NARROW_ENOUGH:
        note = (
            f"{note} The classes are wide, so this split is rough: it misses how each cause shifts within one.".strip()
        )
    totals = {
        "cause": causes,
        "deaths_share_a": (share_a * a.dx).sum(axis=-1) / a.lx[0],
        "deaths_share_b": (share_b * b.dx).sum(axis=-1) / b.lx[0],
        "years": gap.sum(axis=-1),
    }
    formats = {"deaths_share_a": ".2%", "deaths_share_b": ".2%", "years": "+.4f"}
    yield Section("by_cause", "The gap by cause", table_of(totals), formats, note)
    ages = {name: values * len(causes) for name, values in age_columns(a.ages).items()}
    cells = table_of({"cause": np.repeat(causes, len(a.ages)), **ages, "years": gap.ravel()})
    largest = cells.take(np.argsort(-np.abs(gap.ravel()), kind="stable")[:10])
    yield Section("by_cause_and_age", "The gap by cause and age", cells, formats, excerpt=largest)

"""Multiplies figures by the recipe's `scale`, or else by what a column of the file declares. Stops if in doubt."""

import math
from collections.abc import Mapping, Sequence

from ...schemas.sql_text import literal
from ..layouts.titles import says, subject
from ..log import Question, Unreadable, listed, shown
from ..raw import Column
from ..values.multipliers import base_of_rate, mentions_multiplier, multiplier_in
from ..values.numbers import whole_number
from ..values.words import is_blank
from ..vocabularies.lookup import key, multiplier_columns
from .rows import Rows

_RATES = {"qx", "mx"}


def apply_scale(rows: Rows, sources: Mapping[str, str]) -> None:
    """`sources` gives the field that holds each figure to be scaled."""
    if not sources:
        return
    scale = rows.binding.spec.scale
    factor = _declared(rows, sources) if scale is None else str(scale)
    if factor and scale != 1:
        # Rounded to 15 digits, so that 1.1 thousand is 1100 exactly.
        rows.columns |= {name: f"printf('%.15g', {rows.columns[name]} * {factor})::DOUBLE" for name in sources}


def multiplier(rows: Rows, relation: str) -> str:
    """The SQL of the multiplier of each raw row in `relation`, such as the rows that a filter took out."""
    if rows.binding.spec.scale is not None:
        return str(rows.binding.spec.scale)
    units = {
        place: [text for (text,) in rows.database.rows(f"SELECT DISTINCT {_text(place)} FROM {relation}")]
        for place in rows.binding.others
        if _kind(rows.binding.table.columns[place])
    }
    return f"coalesce({', '.join([*_cases(rows, units).values(), '1'])})"


def _declared(rows: Rows, sources: Mapping[str, str]) -> str | None:
    """The SQL of the multiplier that the file declares, if any. Raises if it only hints at one."""
    binding, columns = rows.binding, rows.binding.table.columns
    figures = ", ".join(rows.columns[name] for name in sources)
    used = " AND ".join([*rows.conditions, f"coalesce({figures}) IS NOT NULL"])
    used = f"FROM {rows.source} raw {' '.join(rows.joins)} WHERE {used}"

    def texts(place: int) -> list[str]:
        return [text for (text,) in rows.database.rows(f"SELECT DISTINCT {_text(place)} {used} ORDER BY 1")]

    # Only the rows that are read count: the unit of another measure in the file is no matter.
    units = {
        place: texts(place)
        for place in binding.others
        if _kind(columns[place]) and any(_factor(text, columns[place]) != 1 for text in rows.texts(place))
    }
    cases = _cases(rows, units)
    hints = [text for place, found in units.items() for text in found if _factor(text, columns[place]) is None]
    if len(cases) > 1:
        every = ", ".join(cases.values())
        if rows.database.rows(f"SELECT 1 {used} AND least({every}) <> greatest({every}) LIMIT 1"):
            raise _question(f"The columns {listed(columns[at].name for at in cases)} declare different multipliers")
    versions = (columns[place].sample for place, kind in binding.others.items() if kind == "version")
    around = [*binding.titles, *(sample[0] for sample in versions if len(sample) == 1)]
    read = {binding.fields.get(name) for name in sources.values()}
    over = (each.heading(at) for each in binding.table.placements for at in each.stacked if each.landed.get(at) in read)
    notes = (remark for remark in binding.table.remarks if says("in_thousands", [remark]))
    around = [*map(binding.heading, sources.values()), *around, *dict.fromkeys(over), *notes]
    if "measure" in rows.columns and "measure" in binding.fields:
        labels = rows.texts("measure")
        if any(mentions_multiplier(text) or base_of_rate(text) for text in labels):
            around = [*texts(binding.fields["measure"]), *around]
    factor = f"coalesce({', '.join(cases.values())}, 1)" if cases else None
    if not cases:
        hints += [text for text in around if mentions_multiplier(subject(text))]
    if _RATES & set(sources):
        hints += [text for text in around if not cases and base_of_rate(subject(text))]
        _check_rates(rows, f"greatest({figures}) * {factor or 1}", used, hints)
    elif hints:
        raise _question(f"The file says {shown(hints[0])}, so the figures may be in thousands or the like")
    if factor:
        factors = rows.database.rows(f"SELECT DISTINCT {factor} {used} ORDER BY 1")
        times = " or ".join(f"{each:,.15g}" for (each,) in factors)
        rows.log.note(
            f"The figures are multiplied by {times}, as declared in {listed(columns[at].name for at in cases)}."
        )
    return factor


def _kind(column: Column) -> str | None:
    """The kind of a column that declares multipliers, by its heading or the code in `UNIT_MULT: Multiplier`."""
    return multiplier_columns().get(key(column.name.partition(":")[0]))


def _text(place: int) -> str:
    return f"trim(coalesce(c{place}::VARCHAR, ''))"


def _factor(text: str, column: Column) -> float | None:
    """The multiplier that a cell declares: 1 if none, and None if it seems to declare one that we cannot read."""
    code, _, name = text.partition(":")
    if is_blank(text):
        return 1
    if _kind(column) == "power":
        power = whole_number(code.removeprefix("-"))
        if power is None:
            return multiplier_in(text)
        return 10.0 ** (-power if code.startswith("-") else power) if power <= 9 else None
    factor = multiplier_in(name) or multiplier_in(code)
    if _kind(column) == "unit" and whole_number(text) is not None:
        return None if len(column.sample) == 1 and (factor or 1) >= 1000 else 1
    return factor or (None if mentions_multiplier(text) or base_of_rate(text) else 1)


def _cases(rows: Rows, units: Mapping[int, Sequence[str]]) -> dict[int, str]:
    """For each column that declares a multiplier, its SQL. It is null in the rows that have none."""
    cases = {}
    for place, texts in units.items():
        factors = {text: _factor(text, rows.binding.table.columns[place]) for text in texts}
        if found := [f"WHEN {literal(text)} THEN {by}::DOUBLE" for text, by in factors.items() if by not in (None, 1)]:
            cases[place] = f"CASE {_text(place)} {' '.join(found)} END"
    return cases


def _check_rates(rows: Rows, rate: str, used: str, hints: Sequence[str]) -> None:
    """Stop if q or m are per 1000 or the like. Rates of at most 1 from age 80 on prove that they are not."""
    age = rows.columns.get("age", "0")
    highest, oldest, young, above_one = rows.database.row(f"""
        SELECT max({rate}), max({age}) FILTER ({rate} > 0), count(*) FILTER ({age} < 90),
            count(*) FILTER ({age} < 90 AND {rate} > 1) {used}""")
    if highest is None:
        return
    # A single rate above 1 is a fault of its row; and at the highest ages m may well pass 1.
    too_high = above_one > max(1, young / 10)
    if too_high or (hints and not ((oldest or 0) >= 80 and highest <= 1.5)):
        fitting = [base for base in (1000, 100_000, 100) if base >= highest] or [10 ** math.ceil(math.log10(highest))]
        bases = dict.fromkeys([*filter(None, map(base_of_rate, hints)), *fitting, 1])
        found = f"The file says {shown(hints[0])}" if hints else f"The rates reach {highest:,.6g}"
        message = (
            f"{found}, but q and m are needed per person. Add to this input scale = 0.01 if they are per cent, "
            "scale = 0.001 if per 1,000, scale = 0.00001 if per 100,000, or else scale = 1"
        )
        raise Unreadable(
            "ambiguous-scale", message, questions=[Question(("scale",), tuple(1 / base for base in bases))]
        )


def _question(found: str) -> Unreadable:
    message = f"{found}. Add to this input scale = 1000 for thousands (1e6 for millions), or else scale = 1"
    return Unreadable("ambiguous-scale", message, questions=[Question(("scale",), (1000, 1000000, 1))])

"""XTbML, the format of the Society of Actuaries' tables (mort.soa.org)."""

import re
from itertools import pairwise
from xml.etree.ElementTree import Element

import pyarrow as pa

from ...schemas.inputs.improvement import IMPROVEMENT
from ...schemas.recipe.input_spec import InputSpec
from ..log import Log, Question, Unreadable, listed, shown
from ..raw import RawTable, from_arrow
from ..values.numbers import whole_number
from ..vocabularies.lookup import key
from .xml_text import elements

ENTRY_AGE = "entry_age"
_MORTALITY = {"1", "2", "3", "4", "57", "78", "83", "84", "85"}
"""The codes of `ContentType` for probabilities of dying. The others are lapses, claims, improvement and the like."""
SCALE = "22"
_SELECT, _BY_ATTAINED_AGE, _ULTIMATE = "select", "select by attained age", "ultimate"
Rates = dict[int, str]


def read_xtbml(text: str, spec: InputSpec, log: Log) -> RawTable:
    """Read q by age: one table of the file, or a select table and its ultimate rates for one age at entry.

    As `improvement`, it is a scale by age, or by age and year.
    """
    *_, (_, root) = elements(text)
    content = root.find("ContentClassification/ContentType")
    is_scale = log.role == IMPROVEMENT.name
    if content is not None and content.get("tc", "").strip() not in ({SCALE} if is_scale else _MORTALITY):
        wanted = IMPROVEMENT.noun if is_scale else "probabilities of dying"
        hint = "Give it as `improvement`." if content.get("tc", "").strip() == SCALE else "Is it the right file?"
        raise Unreadable("which-figure", f"The file holds {shown(content.text or '')}, and not {wanted}. {hint}")
    tables, name = root.findall("Table"), _said(root, "ContentClassification/TableName")
    if is_scale:
        log.note(f"XTbML: {name}.")
        return _raw_table(_scale(_one_of(tables, spec), spec), name)
    if len(tables) == 2 and _is_select(tables[0]) and not _is_select(tables[1]):
        choice = _chosen(spec.table or _SELECT, dict.fromkeys((_SELECT, _BY_ATTAINED_AGE, _ULTIMATE), ""))
        used = tables[1:] if choice == _ULTIMATE else tables
    else:
        choice, used = "", [_one_of(tables, spec)]
    for table in used:
        _check(table, spec)
    log.note(f"XTbML: {name}. {_said(used[0], 'MetaData/TableDescription')}".strip())
    if _is_select(used[0]):
        entry, rates = _select_rates(used, choice == _BY_ATTAINED_AGE, spec, log)
        beside = {ENTRY_AGE: [str(entry)] * len(rates)}
    else:
        rates, beside = _trimmed(_rates(used[0])), {}
    if not rates:
        raise Unreadable("no-table", "The table holds no rates. Download the file again.")
    if not spec.bare_ages and any(later - age > 1 for age, later in pairwise(rates)):
        message = (
            'The table skips ages. Add to this input bare_ages = "classes" if each q holds up to the next age, '
            'or bare_ages = "single" if it is for one year.'
        )
        raise Unreadable("ambiguous-age", message, questions=[Question(("bare_ages",), ("classes", "single"))])
    return _raw_table({"age": list(map(str, rates)), "qx": list(rates.values())} | beside, name)


def _one_of(tables: list[Element], spec: InputSpec) -> Element:
    about = {str(number): _said(table, "MetaData/TableDescription") for number, table in enumerate(tables, 1)}
    return tables[int(_chosen(spec.table or ("1" if len(tables) == 1 else ""), about)) - 1]


def _scale(table: Element, spec: InputSpec) -> dict[str, list[str]]:
    """Rates by age, or by age and year. An empty one is left out."""
    _check(table, spec, "year")
    if _is_select(table):
        by_age = _keyed(table.findall("Values/Axis"))
        rows = [(age, year, rate) for age, axis in by_age.items() for year, rate in _rates(axis).items() if rate]
    else:
        rows = [(age, rate) for age, rate in _rates(table).items() if rate]
    if not rows:
        raise Unreadable("no-table", "The table holds no rates. Download the file again.")
    names = ("age", "year", "rate") if _is_select(table) else ("age", "rate")
    return {name: list(map(str, column)) for name, column in zip(names, zip(*rows, strict=True), strict=True)}


def _raw_table(columns: dict[str, list[str]], name: str) -> RawTable:
    table = from_arrow(list(columns), list(map(pa.array, columns.values())), pa.nulls(len(columns["age"]), pa.int64()))
    # A blend such as "80% Male" is of neither sex.
    table.titles, table.decimal = [] if re.search("%|blend|unisex", name.lower()) else [name], "."
    return table


def _said(element: Element, path: str) -> str:
    return " ".join(element.findtext(path, "").split())


def _chosen(wanted: str, about: dict[str, str]) -> str:
    if not about:
        raise Unreadable("no-table", "The file holds no table. Download it again.")
    if wanted not in about:
        found = "; ".join(f"{shown(name)} {text[-160:]}".strip() for name, text in about.items())
        message = f'The file has the tables {found}. Name one for this input: table = "…"'
        raise Unreadable("which-table", message, questions=[Question(("table",), tuple(about))])
    return wanted


def _is_select(table: Element) -> bool:
    """Goes by the nesting of the values, as some ultimate tables declare two axes too."""
    return table.find("Values/Axis[@t]/Axis") is not None


def _check(table: Element, spec: InputSpec, second: str = "duration") -> None:
    axes = [axis.get("id", "").strip() for axis in table.findall("MetaData/AxisDef")]
    # "Duration" is misspelt in some files.
    other = r"du\w+" if second == "duration" else r"(\w+ )?year"
    shape = rf"(\w+ )?age,{other}" if _is_select(table) else rf"(\w+ )?age(,{other})?"
    if not re.fullmatch(shape, ",".join(axes).lower()):
        message = f"The table is by {listed(axes)}. Only tables by age, or by age and {second}, are read from XTbML."
        raise Unreadable("unknown-format", f"{message} Save the rates as CSV.")
    factor = _said(table, "MetaData/ScalingFactor") or "0"
    if whole_number(factor) != 0 and spec.scale is None:
        message = (
            f"The table has the ScalingFactor {shown(factor)}. Say what makes its figures probabilities: scale = …"
        )
        usual = 10.0 ** -min(whole_number(factor.lstrip("-")) or 3, 9)
        raise Unreadable("ambiguous-scale", message, questions=[Question(("scale",), (usual, 1))])


def _keyed(found: list[Element]) -> dict[int, Element]:
    keyed = {number: each for each in found if (number := whole_number(each.get("t", ""))) is not None}
    if len(keyed) < len(found):
        raise Unreadable("damaged-file", "An age or duration (`t`) is repeated or no whole number. Correct the file.")
    return dict(sorted(keyed.items()))


def _rates(element: Element) -> Rates:
    return {number: (rate.text or "").strip() for number, rate in _keyed(list(element.iter("Y"))).items()}


def _trimmed(rates: Rates) -> Rates:
    """Without the empty rates at either end. One in between stays, and is missing."""
    given = [age for age, rate in rates.items() if rate]
    return {age: rate for age, rate in rates.items() if given and given[0] <= age <= given[-1]}


def _select_rates(tables: list[Element], by_attained_age: bool, spec: InputSpec, log: Log) -> tuple[int, Rates]:
    """Who enters at x has select(x, d) in year d of the select period, and then the ultimate rate of the age."""
    select = {age: _rates(axis) for age, axis in _keyed(tables[0].findall("Values/Axis")).items()}
    durations = sorted({duration for rates in select.values() for duration in rates})
    if not durations or durations != list(range(durations[0], durations[-1] + 1)):
        raise Unreadable("unknown-format", "The select rates are not by single years. Save them as CSV, by age.")
    entries = [age for age, rates in select.items() if any(rates.values())]
    stated = next((str(value) for name, value in spec.where.items() if key(name) == key(ENTRY_AGE)), "")
    if (entry := whole_number(stated)) is None or entry not in entries:
        message = (
            f"This is a select table, for ages at entry from {min(entries, default=0)} to {max(entries, default=0)}. "
            f"Choose one for this input: where = {{ {ENTRY_AGE} = … }}"
        )
        message += f'; or take the ultimate rates alone: table = "{_ULTIMATE}"' if tables[1:] else ""
        choices = tuple(entries[:: len(entries) // 5 + 1])
        raise Unreadable("which-table", message, questions=[Question(("where", ENTRY_AGE), choices)])
    ultimate = _rates(tables[1]) if tables[1:] else {}
    rates = {
        age: select.get(age if by_attained_age else entry, {}).get(duration, "")
        for age, duration in enumerate(durations, entry)
    }
    rates |= {age: rate for age, rate in ultimate.items() if age >= entry + len(durations)}
    log.note(f"Select rates for entry at {entry}, over {len(durations)} years.")
    if ultimate and not spec.table:
        message = (
            "The select rates are taken to be listed by age at entry; XTbML does not say. Confirm with "
            f'table = "{_SELECT}", or set table = "{_BY_ATTAINED_AGE}", as for the British AM92.'
        )
        log.add("info", "select-by-entry-age", message)
    return entry, _trimmed(rates)

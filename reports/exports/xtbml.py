"""Tables of q and scales of improvement as XTbML, the format of the Society of Actuaries: one file each."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ...demography.errors import DurrerError
from ...demography.labels import period_label
from ...schemas.inputs import TOTAL
from .. import notes
from ..selection import ReportSelection, file_name
from ..topics.topic import Topic
from .tidy import rows_by_age
from .topic_rows import topic_rows

Row = dict[str, Any]
_SEXES = {"female": "Female", "male": "Male", TOTAL: "Unisex"}
_TABLE, _SCALE = ("84", "Population Mortality"), ("22", "Projection Scale")


def xtbml_files(
    selection: ReportSelection, topic: Topic | None, only: Mapping[str, str | int]
) -> Iterator[tuple[Path, bytes]]:
    is_scale = topic is not None and topic.name == "improvement"
    batches = topic_rows(selection, topic, only) if topic else rows_by_age(selection, [], ["qx"])
    keys = [*selection.groups, "sex", *(() if is_scale else ("basis", "period_start", "period_end"))]
    rows = (row for batch in batches for row in batch.to_pylist() if is_scale or row["qx"] is not None)
    taken: set[str] = set()
    for _, of_table in groupby(rows, lambda row: [row[key] for key in keys]):
        table = list(of_table)
        labels = [table[0][key] for key in selection.groups if table[0][key] != TOTAL]
        years = "scale" if is_scale else _years(table[0])
        stem = "-".join(map(file_name, [*labels, table[0]["sex"], years]))
        while stem.casefold() in taken:
            stem += "_"
        taken.add(stem.casefold())
        yield Path(f"{stem}.xml"), _document(selection, table, [*labels, years], is_scale)


def _years(row: Row) -> str:
    return "born " * (row["basis"] == "cohort") + period_label(row["period_start"], row["period_end"])


def _document(selection: ReportSelection, rows: Sequence[Row], labels: Sequence[str], is_scale: bool) -> bytes:
    """The name says the sex alone, as readers take the sex from it."""
    code, kind = _SCALE if is_scale else _TABLE
    about = f"{selection.title}: {', '.join(labels)}. Basis: Age Last Birthday, from exact age x to x + 1."
    if is_scale:
        about += (
            f" Compound rates on q, for the table of {rows[0]['year'] - 1}. A year's rate leads from the year before."
        )
    remarks = [notes.imprint(selection), notes.standing(selection), rows[0].get("assumption")]
    root = Element("XTbML")
    head = SubElement(root, "ContentClassification")
    _add(head, TableIdentity="0", ProviderName=selection.publication.publisher or "")
    SubElement(head, "ContentType", tc=code).text = kind
    _add(head, TableName=_SEXES[rows[0]["sex"]], TableDescription=about, Comments=" ".join(filter(None, remarks)))
    table = SubElement(root, "Table")
    meta, values = SubElement(table, "MetaData"), SubElement(table, "Values")
    _add(meta, ScalingFactor="0")
    SubElement(meta, "DataType", tc="2").text = "Floating Point"
    _add(meta, TableDescription=about)
    _axis(meta, "Age", ("3", "Age"), [row["age"] for row in rows])
    if is_scale:
        _axis(meta, "Year", ("2", "Ordinal Date"), [row["year"] for row in rows])
        for age, of_age in groupby(sorted(rows, key=lambda row: row["age"]), lambda row: row["age"]):
            _values(SubElement(values, "Axis", t=str(age)), of_age, "year", "rate")
    elif any(row["age_width"] not in (1, None) for row in rows):
        raise DurrerError('XTbML needs single years of age. Split the classes with [method] ungroup = "pclm".')
    else:
        _values(values, rows, "age", "qx")
    indent(root)
    return tostring(root, encoding="utf-8", xml_declaration=True) + b"\n"


def _add(parent: Element, **texts: object) -> None:
    for tag, text in texts.items():
        SubElement(parent, tag).text = re.sub(r"[\x00-\x1f\ufffe\uffff]", " ", str(text))


def _axis(meta: Element, name: str, kind: tuple[str, str], steps: Sequence[int]) -> None:
    axis = SubElement(meta, "AxisDef", id=name)
    SubElement(axis, "ScaleType", tc=kind[0]).text = kind[1]
    _add(axis, AxisName=name, MinScaleValue=min(steps), MaxScaleValue=max(steps), Increment=1)


def _values(parent: Element, rows: Iterable[Row], key: str, figure: str) -> None:
    axis = SubElement(parent, "Axis")
    for row in rows:
        SubElement(axis, "Y", t=str(row[key])).text = repr(row[figure])

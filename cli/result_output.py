"""Printing an `analysis.result.Result`: as text or HTML for reading, or as CSV or JSON with every row and digit."""

import csv
import json
import sys
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import pyarrow as pa
from cyclopts import Parameter

from ..analysis.result import Result, Section
from ..demography.errors import DurrerError, suggestion
from ..warehouse.out_file import replacing
from ..warehouse.spreadsheets import inert
from ..warehouse.store import Warehouse
from .common import DEFAULT_WAREHOUSE, console
from .text_table import text_table

Format = Literal["text", "csv", "json"]
FormatOption = Annotated[Format, Parameter(help="CSV and JSON hold every row and digit.")]
SectionOption = Annotated[
    str | None, Parameter(help="Print only this table, in full. Its name stands in brackets after its title.")
]
HtmlOption = Annotated[Path | None, Parameter(help="Also write the result, with charts, to this HTML file.")]


def write_html(page: str, out: Path, warehouse: Path = DEFAULT_WAREHOUSE, inputs: Collection[Path] = ()) -> None:
    with replacing(out, Warehouse(warehouse), inputs) as path:
        path.write_bytes(page.encode(errors="replace"))
    console(stderr=True).print(f"Wrote {out}.")


def print_result(result: Result, format: Format = "text", section: str | None = None, full: bool = False) -> None:
    sections = [each for each in result.sections if section in (None, each.key)]
    if section and not sections:
        keys = [each.key for each in result.sections]
        raise DurrerError(f"This result has no table {section!r}. {suggestion(section, keys)}")
    if format == "text":
        _print_text(result, sections if section or full else result.brief, in_full=section is not None)
        if not (section or full) and (more := [each.key for each in sections if each.on_request]):
            console().print(f"\n--full adds these tables: {', '.join(more)}.")
    elif format == "json":
        _print_json(result, sections)
    else:
        console(stderr=True).print("\n".join(result.sentences))
        _print_csv(sections, labelled=section is None)


def _print_text(result: Result, sections: Sequence[Section], in_full: bool) -> None:
    out = console()
    out.print(result.title, style="bold")
    out.print("\n".join(result.sentences))
    for section in sections:
        shown = section.table if in_full or section.excerpt is None else section.excerpt
        out.print(f"\n{section.title} [{section.key}]", style="bold")
        print(text_table(shown.column_names, [tuple(row.values()) for row in _rows(shown)], section.formats))
        if len(shown) < len(section.table):
            out.print(f"{len(shown):,} of {len(section.table):,} rows; --section {section.key} prints all.")
        if section.note:
            out.print(section.note)


def _print_csv(sections: Sequence[Section], labelled: bool) -> None:
    """Print the sections as one CSV table, with columns joined by name and each table's name in `section`."""
    names = dict.fromkeys(name for section in sections for name in section.table.column_names)
    writer = csv.DictWriter(sys.stdout, ["section", *names] if labelled else list(names), lineterminator="\n")
    writer.writerow({name: inert(name) for name in writer.fieldnames})
    for section in sections:
        label = {"section": section.key} if labelled else {}
        writer.writerows(label | {name: inert(value) for name, value in row.items()} for row in _rows(section.table))


def _print_json(result: Result, sections: Sequence[Section]) -> None:
    tables = {each.key: {"title": each.title, "note": each.note, "rows": list(_rows(each.table))} for each in sections}
    document = {"title": result.title, "sentences": result.sentences, "sections": tables}
    print(json.dumps(document, ensure_ascii=False, default=str, indent=1))


def _rows(table: pa.Table) -> Iterator[dict[str, Any]]:
    for batch in table.to_batches(10_000):
        yield from batch.to_pylist()

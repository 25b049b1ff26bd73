"""Columns of figures. Plain numbers are cast by DuckDB; any other spelling is parsed once in Python."""

from collections.abc import Collection, Mapping

import pyarrow as pa

from ...schemas.sql_text import literal
from ..log import listed, shown
from ..values.numbers import Written, currency, decimal_mark, doubtful_sign, parse_figure
from ..vocabularies.lookup import is_figure
from .binding import Binding
from .rows import Rows

_PLAIN = {".": r"-?\d{1,14}(\.\d+)?", ",": r"-?\d{1,14}(,\d+)?"}
_SCIENTIFIC = r"-?\d{1,9}(\.\d+)?[eE](-\d{1,3}|\+?0?[0-5])"


def add_figures(rows: Rows, fields: Mapping[str, str], fractions: Collection[str] = ()) -> None:
    """Add number columns, each from one of our fields, and their marks as `<name>_mark`.

    In `fractions` a dash is a missing figure, not a zero. All columns share one decimal mark.
    """
    cells = {output: rows.cell(name) for output, name in fields.items()}
    shapes = {cell: _shapes(rows, cell) for cell in cells.values() if rows.types.get(cell, "VARCHAR") == "VARCHAR"}
    written = [figure for found in shapes.values() for figure in found if figure.text not in rows.binding.spec.missing]
    if len(currencies := {sign: figure.line for figure in written if (sign := currency(figure.text))}) > 1:
        message = f"The amounts are in {listed(sorted(currencies))}, and are not converted. Give them in one currency."
        rows.log.add("warning", "mixed-currencies", message, max(line or 0 for line in currencies.values()) or None)
    decimal = rows.binding.spec.decimal or rows.binding.table.decimal
    if doubtful_sign(written):
        written += _figures_beside(rows.binding, fields.values())
    for cell, found in shapes.items():
        if not decimal and (sign := doubtful_sign(found)) and _groups_thousands(rows, cell, sign):
            written.append(Written(f"1{sign}000{sign}000", None))
    decimal = decimal or decimal_mark(written, all(output in fractions and output != "lx" for output in fields))
    rows.decimal = decimal
    if decimal == "," and any("," in figure.text for figure in written):
        rows.log.note("Decimal commas.")
    for output, cell in cells.items():
        _figure(rows, output, fields[output], cell, decimal, bool(shapes.get(cell)), output in fractions)


def _figures_beside(binding: Binding, read: Collection[str]) -> list[Written]:
    """Sample figures from the file's other columns, as evidence for the decimal mark."""
    columns = [
        binding.table.columns[place] for name, place in binding.fields.items() if is_figure(name) and name not in read
    ]
    return [Written(text, None) for column in columns if not column.typed for text in column.sample]


def _groups_thousands(rows: Rows, cell: str, sign: str) -> bool:
    """Whether `sign` separates thousands: the column has 271 beside 1.460, and no 1460."""
    small, padded, ungrouped = rows.database.row(f"""
        SELECT count_if(regexp_full_match(text, '[1-9]\\d{{0,2}}')), count_if(text LIKE '%{sign}__0'),
            count_if(regexp_full_match(text, '\\d{{4,}}'))
        FROM (SELECT DISTINCT trim({cell}) AS text FROM {rows.source})
    """)
    return small >= 3 and padded >= 3 and not ungrouped


def _shapes(rows: Rows, cell: str) -> list[Written]:
    """One example of each way in which figures other than plain whole numbers are written."""
    found = rows.database.rows(f"""
        SELECT min(struct_pack(line, text)) FROM (
            SELECT line, coalesce({cell}, '') AS text FROM {rows.source}
            WHERE NOT coalesce({cell} NOT GLOB '*[!0-9]*' AND strlen({cell}) BETWEEN 1 AND 14, false)
        ) GROUP BY translate(text, '023456789', '111111111'), text LIKE '0%' OR text LIKE '-0%'
    """)
    return [Written(example["text"], example["line"]) for (example,) in found]


def _figure(rows: Rows, output: str, name: str, cell: str, decimal: str, irregular: bool, is_fraction: bool) -> None:
    spec = rows.binding.spec
    if rows.types.get(cell, "VARCHAR") != "VARCHAR":
        number = f"TRY_CAST({cell} AS DOUBLE)"
        plain, irregular = f"abs({number}) < 1e15", True
    else:
        number = f"TRY_CAST({cell} AS DOUBLE)" if decimal == "." else f"TRY_CAST(replace({cell}, ',', '.') AS DOUBLE)"
        plain = f"regexp_full_match({cell}, {literal(_PLAIN[decimal] + '|' + _SCIENTIFIC)})"
    if stated := [*spec.missing, *spec.nil]:
        plain += f" AND regexp_replace({cell}::VARCHAR, '\\.0$', '') NOT IN ({', '.join(map(literal, stated))})"
    rows.columns |= {output: number, f"{output}_mark": "NULL::VARCHAR"}
    if not (irregular or stated):
        return
    odd = rows.database.arrow(f"""
        SELECT DISTINCT {cell} AS cell, coalesce({cell}::VARCHAR, '') AS text FROM {rows.source}
        WHERE NOT coalesce({plain}, false) AND ({cell} IS NOT NULL OR {not rows.binding.table.melted})
    """)
    if not odd.num_rows:
        return
    missing = [*spec.missing, *(f"{text}.0" for text in spec.missing), *("-–—" if is_fraction else "")]
    parsed = [parse_figure(text, decimal, spec.nil, set(missing) - set(spec.nil)) for text in odd["text"].to_pylist()]
    if None in parsed:
        wrong = odd.filter(pa.array([figure is None for figure in parsed]))
        rows.report("unreadable-number", cell, wrong, lambda text: _not_a_number(text, rows.binding.heading(name)))
    odd = odd.append_column("figure", pa.array([figure and figure.value for figure in parsed], pa.float64()))
    odd = odd.append_column("mark", pa.array([figure and figure.mark for figure in parsed], pa.string()))
    alias = rows.database.store(odd.append_column("known", pa.array([figure is not None for figure in parsed])))
    rows.joins.append(f"LEFT JOIN {alias} ON {cell} IS NOT DISTINCT FROM {alias}.cell")
    rows.columns[output] = f"CASE WHEN {alias}.known THEN {alias}.figure ELSE {number} END"
    rows.columns[f"{output}_mark"] = f"{alias}.mark"
    rows.conditions.append(f"{alias}.known IS NOT false")


def _not_a_number(text: str, column: str) -> str:
    if text.strip().endswith("%"):
        return (
            f"{shown(text)} under {shown(column)} is in per cent. Remove the signs, and add to this input scale = 0.01."
        )
    return (
        f"{shown(text)} under {shown(column)} is not a number. Correct it, or add to this input "
        f"missing = [{shown(text)}] if it marks a missing figure, or nil = [{shown(text)}] if it means zero."
    )

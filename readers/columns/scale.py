"""Multiplies figures that are given in thousands or the like."""

from collections.abc import Mapping

from ..layouts.titles import says
from ..log import Question, Unreadable
from .rows import Rows


def apply_scale(rows: Rows, sources: Mapping[str, str]) -> None:
    """`sources` gives the field that holds each figure to be scaled."""
    binding, spec = rows.binding, rows.binding.spec
    beside = (binding.table.columns[place] for place, kind in binding.others.items() if kind == "version")
    units = [column.sample[0] for column in beside if len(column.sample) == 1]
    headings = map(binding.heading, sources.values())
    if spec.scale is None and sources and says("thousands", [*binding.titles, *units, *headings]):
        message = "The file mentions thousands or millions. Add to this input scale = 1000 (or 1e6), or else scale = 1"
        raise Unreadable("ambiguous-scale", message, questions=[Question(("scale",), (1000, 1000000, 1))])
    if spec.scale not in (None, 1):
        # Rounded to 15 digits, so that 1.1 thousand is 1100 exactly.
        rows.columns |= {name: f"printf('%.15g', {rows.columns[name]} * {spec.scale})::DOUBLE" for name in sources}

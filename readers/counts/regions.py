"""Tells a region named Alle or Tous from the total of all regions."""

from ...schemas.recipe.toml_text import toml_key
from ...schemas.sql_text import literal
from ..log import shown
from ..values.words import TOTAL
from ..vocabularies.lookup import key, labels
from .cells import Cells

_NEARLY = 0.02
"""A total may differ from its regions by this share, as it holds people whose region is unknown."""


def _is_code(name: str) -> bool:
    return len(name) == 3 and name.isupper()


def settle_region_named_all(cells: Cells, additive: bool) -> None:
    """A label that may mean "all" is the total only if its figures are the sum of the others."""
    regions = cells.labels["region"]
    names = sorted(name for name in regions if key(name) in labels("may_be_a_place") and not _is_code(name))
    if not names or TOTAL in regions or len(regions) == 1:
        return
    # Finished tables have no sums to go by.
    sums = dict(cells.rows(f"SELECT region, fsum({cells.count}) FROM cells GROUP BY region")) if additive else {}
    name = max(names, key=lambda name: sums.get(name, 0))
    own = sums.pop(name, 0)
    others = sum(sums.values())
    remedy = f"labels = {{ region = {{ {toml_key(name)} = {shown(TOTAL)} }} }}"
    if abs(own - others) <= _NEARLY * own:
        cells.set(region=f"CASE region WHEN {literal(name)} THEN '{TOTAL}' ELSE region END")
        cells.labels["region"] = regions - {name} | {TOTAL}
        cells.log.note(f"The region {shown(name)} is taken for the total of the others.")
    else:
        message = (
            f"{shown(name)} is taken for the name of a region, as its {own:,.10g} are not the sum of the others "
            f"({others:,.10g}). If it is their total, add to this input {remedy}"
        )
        cells.log.add("warning" if own > max(sums.values(), default=0) else "info", "region-named-all", message)

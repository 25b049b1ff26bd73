"""Corrections of methods that changed published figures. `durrer verify` names them in older releases."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Correction:
    version: tuple[int, ...]
    """Every release made by this version of durrer, or a later one, has it."""
    view: str
    columns: tuple[str, ...]
    rows: str
    """The stored rows that it can change, as an SQL condition."""
    summary: str


@dataclass(frozen=True)
class TableCorrection:
    """A correction of whole tables: those for which recomputing gives the finding `code`."""

    version: tuple[int, ...]
    code: str
    summary: str


TABLE_CORRECTIONS = (
    TableCorrection((0, 2, 0), "absurd-table", "a table whose life expectancy cannot be true is withheld"),
    TableCorrection(
        (0, 2, 0), "old-age-join-mended", "a law for the old ages that breaks away from the graduation is joined to it"
    ),
)

CORRECTIONS = (
    Correction(
        (0, 2, 0),
        "life_table",
        ("mux",),
        "age_width > 1",
        "in age classes, the force of mortality takes three points where five would put it outside the mean forces "
        "of the two classes that meet there",
    ),
)

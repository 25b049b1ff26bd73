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

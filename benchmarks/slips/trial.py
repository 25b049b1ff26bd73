"""Running the clean files and the slipped ones, and judging what the run said."""

import tempfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from ...demography.errors import DurrerError
from ...demography.findings import Finding
from ...schemas.recipe.loading import recipe_from
from ...stages.direct import release
from ...stages.run import open_run
from ...warehouse.store import Warehouse
from .clean import Files, Office
from .kinds import Slip

HARMLESS = 0.05
"""Years of life expectancy."""


@dataclass(frozen=True)
class Made:
    expectancies: pd.Series
    """Of each table that is not suppressed, at its first age; of one that is not closed, up to its last age."""
    warnings: tuple[Finding, ...]


@dataclass(frozen=True)
class Verdict:
    outcome: Literal["stops", "warns", "harmless", "silent"]
    moved: float = 0.0
    """The largest change in a life expectancy; infinite if a table is gone."""
    codes: tuple[str, ...] = ()


def made_of(office: Office, files: Files) -> Made:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for file, rows in files.items():
            rows.to_csv(folder / f"{file}.csv", index=False)
        with open_run(recipe_from(office.recipe), folder, folder / "warehouse") as run:
            outcome = release(run)
        rows = Warehouse(folder / "warehouse").release(outcome.series).read("life_table").to_pandas()
    tables = rows.dropna(subset="lx").groupby(["region", "sex", "period_start"])
    expectancies = tables["ex"].first().fillna(tables["lx"].sum() / tables["lx"].first())
    return Made(expectancies, tuple(finding for finding in outcome.findings if finding.severity == "warning"))


@cache
def clean(office_of: Callable[[int], Office], seed: int) -> Made:
    office = office_of(seed)
    return made_of(office, office.files)


def judge(slip: Slip, seed: int) -> Verdict:
    office, before = slip.office(seed), clean(slip.office, seed)
    chance = np.random.default_rng([seed, zlib.crc32(str(slip).encode())])
    try:
        after = made_of(office, office.files | {slip.file: slip.change(office.files[slip.file], chance)})
    except DurrerError as error:
        return Verdict("stops", codes=tuple({each.code for each in error.findings if each.severity == "error"}))
    change = (after.expectancies.reindex(before.expectancies.index) - before.expectancies).abs().fillna(np.inf)
    moved = list(change.index[change >= HARMLESS])
    known = {(each.code, each.place) for each in before.warnings}
    placed = [each for each in after.warnings if (each.code, each.place) not in known and _points_at(each, moved)]
    outcome = "warns" if placed else "silent" if moved else "harmless"
    return Verdict(outcome, float(change.max()), tuple({each.code for each in placed}))


def _points_at(finding: Finding, moved: list[tuple[str, str, int]]) -> bool:
    """Whether a warning names the region of a table that moved, or is about all regions."""
    return not finding.group or not moved or finding.group[0] in {region for region, _, _ in moved}

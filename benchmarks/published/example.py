"""A shipped example recipe, run on the office's files."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...demography.arrays import Array
from ...demography.families import EXPOSURE
from ...demography.journal import Journal, Labelled
from ...demography.lexis import Lexis
from ...schemas.recipe.loading import load_recipe
from ...stages.batch import Batch
from ...stages.direct import compute, ledger_of, prepare, reconciled_counts
from ...stages.estimate import estimate
from ...stages.graduate import graduate
from ...stages.plan.model import Plan
from ...stages.run import open_run
from ...stages.table_shape import shaped_table

REPOSITORY = Path(__file__).parents[2]
CELL = ["sex", "year", "age"]


@dataclass(frozen=True)
class Example:
    """Its files are read once. Overrides are those of `durrer run --set`."""

    recipe: Path
    counts: Path

    def view(self, name: str, *overrides: str) -> pd.DataFrame:
        rows = compute(self._plan(overrides)).tables[name].to_pandas().rename(columns={"period_start": "year"})
        return rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))

    def life_table(self, *overrides: str) -> pd.DataFrame:
        """Of its one region, by sex, first year and age."""
        return self.view("life_table", *overrides).set_index(CELL)

    def lexis(self) -> Lexis:
        return ledger_of(Batch(self._plan(()), slice(1)))

    def table_from(self, lexis: Lexis, *overrides: str) -> pd.DataFrame:
        """By the later stages alone, from someone else's stocks and deaths."""
        batch = Batch(self._plan(overrides), slice(1))
        rates = graduate(batch, estimate(batch, EXPOSURE.apply(batch.plan.methods, lexis, Journal())))
        table = shaped_table(batch.plan, rates)
        columns = {"exposure": rates.exposure, "mx": rates.mx, "qx": rates.qx, "lx": table.lx, "ex": table.ex}
        return pd.DataFrame({name: cells(table, values) for name, values in columns.items()})

    def _plan(self, overrides: tuple[str, ...]) -> Plan:
        return prepare(load_recipe(self.recipe, overrides), self.counts)


@contextmanager
def example(name: str, files: Path) -> Iterator[Example]:
    with recipe_on(REPOSITORY / "examples" / name / "recipe.toml", files) as run:
        yield run


@contextmanager
def recipe_on(recipe: Path, files: Path) -> Iterator[Example]:
    with open_run(load_recipe(recipe), files) as run:
        yield Example(recipe, reconciled_counts(run).folder)


def cells(data: Labelled, values: Array) -> pd.Series:
    """One group's array, by sex, year and age."""
    return pd.Series(values.ravel(), pd.MultiIndex.from_product([data.sexes, data.times, data.ages.bounds], names=CELL))


def at_ages(values: pd.Series, first: int, last: int | None = None) -> pd.Series:
    ages = values.index.get_level_values("age")
    return values.loc[(ages >= first) & (ages <= (first if last is None else last))]

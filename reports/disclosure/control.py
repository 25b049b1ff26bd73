"""What the public may see of each table of a release: all ages, the headline figures, or nothing.

A rate times the population is the deaths, and a graduation can be undone. So a table that is shown by age is taken to
give its counts away, whatever its methods. The decision is made for the whole release, whichever part is written, and
follows from the warehouse alone.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from ...warehouse.files import StoreError
from ...warehouse.manifest import DamageError
from ...warehouse.release import Release
from ..release_sql import PERIOD, table_keys
from .differences import Shown, safe_together
from .rules import tables_of

DECIMALS = 2
"""Of the life expectancy in a table that is shown by age."""


class Control:
    """Decides on releases of one series, and remembers its decisions, as each rests on those before."""

    def __init__(self) -> None:
        self._decided: dict[Path, tuple[pd.DataFrame, Shown]] = {}

    def verdicts(self, release: Release) -> pa.Table:
        """One row a table, with its keys and what may be shown.

        `mark` is null if all may be. Otherwise it says why not: `few-deaths` withholds the table, while `protected`
        and `uncertain` leave its headline figures, at `decimals`, but for those that `hides_e` and `hides_e65` name.
        """
        tables = self._decide(release)[0]
        protected = tables["covered"] & ~tables["by_age"]
        withheld = tables["thin"] | (protected & tables["hides_e"])
        reasons = {"few-deaths": withheld, "uncertain": tables["lacks_e"], "protected": protected}
        marks = np.select(list(reasons.values()), list(reasons), "")
        verdicts = tables.loc[:, table_keys(release)].astype(dict.fromkeys(PERIOD, "Int64"))
        verdicts["mark"] = pd.Series(marks, dtype="str").mask((marks == "") | tables["suppressed"])
        verdicts["decimals"] = np.where(protected, np.where(tables["few"], 0, 1), DECIMALS).astype(np.int32)
        verdicts["hides_e"], verdicts["hides_e65"] = withheld, withheld | (protected & tables["hides_e65"])
        verdicts["covered"], verdicts["small_cell"] = tables["covered"], tables["small_cell"]
        verdicts["by_age"] = tables["by_age"]
        return pa.Table.from_pandas(verdicts, preserve_index=False)

    def _decide(self, release: Release) -> tuple[pd.DataFrame, Shown]:
        if release.folder not in self._decided:
            tables = tables_of(release)
            barred = tables["suppressed"] | tables["thin"] | tables["lacks_e"]
            possible = tables.loc[~barred & ~(tables["covered"] & tables["small_cell"])]
            shown, sums = self._safe(release, possible)
            tables["by_age"] = tables.index.isin(shown.union(sums))
            self._decided[release.folder] = tables, Shown(release, tables.loc[shown].dropna(subset="deaths"))
        return self._decided[release.folder]

    def _safe(self, release: Release, possible: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
        uncovered = possible.index[~possible["covered"].to_numpy()], possible.index[:0]
        if not possible["covered"].to_numpy().any():
            return uncovered
        try:
            earlier = [self._decide(each)[1] for each in _published_before(release)]
            return safe_together(release, possible, [shown for shown in earlier if len(shown.tables)])
        except StoreError:
            raise
        except DamageError:  # What an earlier release showed is unknown, so nothing can be shown beside it.
            release.check_inputs()
            return uncovered


def _published_before(release: Release) -> Iterator[Release]:
    """The releases that came into force before it. Readers may have kept those that were withdrawn since."""
    own = release.published_at
    for other in release.siblings():
        if (since := other.published_at) and (own is None or (since, other.number) < (own, release.number)):
            yield other

"""The factors of the `territory` input for one batch."""

import numpy as np

from ...demography.ages import OLDEST
from ...demography.arrays import Array
from ...demography.territory import Territory
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import TERRITORY
from ..batch import Batch
from .cells import ABSENT, SEXES, Cells, has_input, read_cells


def load_territory(batch: Batch) -> Territory | None:
    """A table takes the factors of its own stratum, else those of its region; and of its own sex, else of both."""
    if not has_input(batch.plan, TERRITORY):
        return None
    regions = [(group[0], *(TOTAL for _ in group[1:])) for group in batch.groups]
    wanted = tuple(dict.fromkeys((*batch.groups, *regions)))
    cells, position = read_cells(batch, TERRITORY, wanted), {group: at for at, group in enumerate(wanted)}

    def by_year(figure: str) -> dict[int, Array]:
        rows, found = cells.take(cells.number(figure) > 0), {}
        for year in np.unique(rows.whole("year")).tolist():
            given = _by_age(rows.take(rows.whole("year") == year), figure, len(wanted))
            of_groups = _first_known(given[: batch.size], given[[position[region] for region in regions]])
            together = _first_known(of_groups[:, 2], of_groups[:, :2].mean(axis=1))
            by_sex = [_first_known(of_groups[:, SEXES.index(sex)], of_groups[:, 2]) for sex in batch.plan.sexes]
            found[year] = together[:, None] if batch.plan.sexes == (TOTAL,) else np.stack(by_sex, axis=1)
        return found

    population, births, deaths = (by_year(figure) for figure in TERRITORY.figures)
    of_infants = {year: factors[..., 0] for year, factors in population.items()}
    for year, factors in births.items():
        of_infants[year] = _first_known(np.fmax.reduce(factors, axis=-1), of_infants.get(year, np.ones(1)))
    parts = (population, of_infants, deaths)
    return Territory(*({year: np.nan_to_num(each, nan=1.0) for year, each in part.items()} for part in parts))


def _by_age(rows: Cells, figure: str, groups: int) -> Array:
    """`[group, sex, age]`; NaN where no row gives it. A row without an age yields to one with."""
    ageless = rows.whole("age") == ABSENT
    return _first_known(_spread(rows.take(~ageless), figure, groups), _spread(rows.take(ageless), figure, groups))


def _spread(rows: Cells, figure: str, groups: int) -> Array:
    row, age = np.nonzero(rows.covered_ages())
    factors = np.full((groups, len(SEXES), OLDEST + 1), np.nan)
    factors[rows.group[row], rows.index_in("sex", SEXES)[row], age] = rows.number(figure)[row]
    return factors


def _first_known(values: Array, otherwise: Array) -> Array:
    return np.where(np.isnan(values), otherwise, values)

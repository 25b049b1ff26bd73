"""The rates of the `improvement` input for one batch."""

import numpy as np

from ...demography.arrays import Array
from ...demography.errors import InputError
from ...demography.projection.past import Scale
from ...schemas.inputs import TOTAL
from ...schemas.inputs.improvement import IMPROVEMENT
from ..batch import Batch
from ..staging.words import group_name
from .cells import SEXES, Cells, read_reference_cells


def load_scale(batch: Batch, sexes: tuple[str, ...], top: int) -> Scale:
    """A table takes the rates of its own sex, else of both together. These, if absent, are the mean of the two."""
    cells, used = read_reference_cells(batch, IMPROVEMENT)
    cells = cells.take(np.isfinite(cells.number("rate")))
    starts, stops = cells.whole("year"), cells.whole("year") + cells.whole("years")
    years = range(int(starts.min(initial=9999)), int(stops.max(initial=10000 * (not len(cells)))))
    given = np.full((int(used.max()) + 1, len(SEXES), len(years), top + 1), np.nan)
    _place(cells, years, given)
    female, male, both = np.moveaxis(_carried(_nearest(given).swapaxes(-1, -2)).swapaxes(-1, -2), 1, 0)
    choices = {"female": (female, both), "male": (male, both), TOTAL: (both, (female + male) / 2)}
    rates = np.stack([np.where(np.isnan(choices[sex][0]), *choices[sex][::-1]) for sex in sexes], axis=1)[used]
    for group, sex in np.argwhere(np.isnan(rates[..., 0, 0])).tolist():
        raise InputError(
            f"The improvement has no rates for {group_name(batch.groups[group])}, sex {sexes[sex]!r}. Add them; or, "
            'if its rates hold for everybody, add to that input: constants = { sex = "total" }'
        )
    return Scale(years, rates)


def _place(cells: Cells, years: range, rates: Array) -> None:
    year = cells.whole("year") - years.start
    row, ages = np.nonzero(cells.covered_ages(rates.shape[-1] - 1))
    # Backwards, so that of rates above the top age the lowest stays.
    row, ages = row[::-1], ages[::-1]
    rates[cells.group[row], cells.index_in("sex", SEXES)[row], year[row], ages] = cells.number("rate")[row]


def _carried(values: Array) -> Array:
    """Along the last axis, a gap takes the value before it; at the start, the first."""
    known, place = np.isfinite(values), np.arange(values.shape[-1])
    before = np.maximum.accumulate(np.where(known, place, known.argmax(axis=-1, keepdims=True)), axis=-1)
    return np.take_along_axis(values, before, axis=-1)


def _nearest(values: Array) -> Array:
    """Along the last axis, a gap takes the nearest value."""
    place = np.where(np.isfinite(values), np.arange(values.shape[-1]), np.nan)
    below, above = _carried(place), _carried(place[..., ::-1])[..., ::-1]
    own = np.arange(values.shape[-1])
    nearest = np.where(np.abs(own - below) <= np.abs(above - own), below, above)
    return np.take_along_axis(values, np.nan_to_num(nearest).astype(int), axis=-1)

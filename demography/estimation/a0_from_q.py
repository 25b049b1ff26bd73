"""Andreev and Kingkade's a(0) in the form that starts from q(0)."""

from dataclasses import replace

import numpy as np

from ..arrays import Array
from ..facts import Fact
from ..families import A0
from ..identities import q_from_m
from .years_lived import Pieces, Schedule, for_each_sex

_PIECES: Pieces = {
    "female": ((0.0170, 0.1490, -2.0867), (0.0658, 0.0438, 4.1075), (np.inf, 0.3141, 0.0)),
    "male": ((0.0226, 0.1493, -2.0367), (0.0785, 0.0244, 3.4994), (np.inf, 0.2991, 0.0)),
}
_ROUNDS = 10


@A0.register("andreev-kingkade-q", needs=(Fact.COHORT_BASIS,), source="Andreev and Kingkade (2015)")
def andreev_kingkade_from_q(schedule: Schedule, ax: Array) -> Array:
    """a(0) from a cohort's probability of dying in infancy, as in the HMD's cohort tables."""
    if not schedule.ages.has_infants:
        return ax
    ax = ax.copy()
    for _ in range(_ROUNDS):
        q0 = q_from_m(schedule.mx[..., :1], ax[..., :1], np.ones(1))
        ax[..., 0] = for_each_sex(replace(schedule, mx=q0), _PIECES, 0)
    return ax

"""How a fit ended."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

Outcomes = NDArray[np.int8]


class Outcome(IntEnum):
    FITTED = 0
    TOO_FEW_DEATHS = 1
    NO_CONVERGENCE = 2
    RATES_FALL = 3
    TOO_STEEP = 4

    @property
    def reason(self) -> str:
        """For a finding."""
        return ("fitted", "too few deaths", "no convergence", "rates fall with age", "rates rise too steeply")[self]


def outcomes(failures: dict[Outcome, NDArray[np.bool_]]) -> Outcomes:
    """Of each fit, the first failure that holds."""
    return np.select(list(failures.values()), [int(outcome) for outcome in failures], 0).astype(np.int8)

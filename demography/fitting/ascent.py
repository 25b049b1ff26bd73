"""Newton's method with step halving, for many independent fits at once."""

from collections.abc import Callable

import numpy as np

from ..arrays import Array, Integers, Mask

Evaluate = Callable[[Array, Integers], tuple[Array, Array]]
"""From the parameters `[fit, parameter]` of some fits, and their rows: the objective, and the step to take."""

TOLERANCE = 1e-8
_MOST_EVALUATIONS = 200
_LONGEST_STEP = 4.0
_ROUNDING = 1e-12


def maximise(evaluate: Evaluate, start: Array, rows: Integers, tolerance: float = TOLERANCE) -> tuple[Array, Mask]:
    """The parameters of every fit, and whether it converged. Only `rows` are tried; the others keep their start.

    A step that lowers the objective is halved. Each fit stops when its own full step is below `tolerance`, so that its
    result does not depend on the others. Overflow is no error: an objective that is not a number counts as lower.
    """
    found, converged = np.array(start), np.zeros(len(start), dtype=bool)
    at, step, best = start[rows], np.zeros((len(rows), start.shape[-1])), np.full(len(rows), -np.inf)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_EVALUATIONS):
            if not len(rows):
                break
            trial = at + step
            objective, onward = evaluate(trial, rows)
            length = np.abs(onward).max(axis=-1)
            better = np.isfinite(objective + length) & (objective >= best - _ROUNDING * (1 + np.abs(best)))
            at, best = np.where(better[:, None], trial, at), np.where(better, objective, best)
            step = np.where(better[:, None], onward / np.maximum(length / _LONGEST_STEP, 1.0)[:, None], step / 2)
            done = better & (length < tolerance)
            going = ~done & (better | (np.abs(step).max(axis=-1) > _ROUNDING))
            if not going.all():
                found[rows[done]], converged[rows[done]] = (at + step)[done], True
                rows, at, step, best = rows[going], at[going], step[going], best[going]
    return found, converged


def flat(values: Array, shape: tuple[int, ...]) -> Array:
    """`[..., age]` spread to `shape`, as `[fit, age]` with each row contiguous."""
    return np.ascontiguousarray(np.broadcast_to(values, shape), dtype=float).reshape(-1, shape[-1])

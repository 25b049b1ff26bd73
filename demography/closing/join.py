"""Where a law takes over from graduated rates: a law that rests on a few deaths must not break away from them."""

from dataclasses import replace

import numpy as np

from ..arrays import Array, Integers, Mask, at_index, ratio
from ..fitting.laws import USUAL_SLOPE, LawFit
from ..opinion.measures import middles, sigmas
from ..rates import Origin, Rates

_JUMP = 1.5
_DRIFT = 2.0
_KEPT_TO = 100
_REJECTED = 3.0


def joined(
    rates: Rates, fit: LawFit, origin_age: int, switch: Integers, latest: int | None
) -> tuple[LawFit, Integers, Mask]:
    """The law and the index at which it takes over, mended where it breaks away; and the tables that were mended.

    The law then goes on from the last graduated rate with the usual slope. A graduation that reaches the open class,
    as one against a standard does, is kept up to age 100, but not beyond the index `latest`; None keeps `switch`.
    Nothing changes where the deaths above the join speak against the mended rates: the graduation is then at fault.
    """
    graduated = (rates.origin == Origin.GRADUATED) & (rates.mx > 0)
    before = np.maximum(switch - 1, 0)
    follows = fit.fitted & (switch > 0) & (at_index(graduated.astype(float), before) > 0)
    if not follows.any():
        return fit, switch, follows
    index, u = np.arange(len(rates.ages)), middles(rates.ages) - origin_age
    apart = np.abs(np.log(ratio(np.maximum(fit.hazard(u), 1e-300), np.where(graduated, rates.mx, np.nan))))
    later = switch
    if latest is not None:
        sound = np.logical_and.accumulate((index < switch[..., None]) | (graduated & ~rates.impassable), axis=-1)
        end = np.minimum(sound.sum(axis=-1), min(rates.ages.index(_KEPT_TO), latest))
        later = np.where(graduated[..., -1], np.maximum(end, switch), switch)
    kept = (index >= switch[..., None]) & (index < later[..., None])
    broken = (at_index(apart, before) > np.log(_JUMP)) | (kept & (apart > np.log(_DRIFT))).any(axis=-1)

    anchor = np.maximum(later - 1, 0)
    level = fit.law.line(np.minimum(at_index(rates.mx, anchor), 0.9)) - USUAL_SLOPE * u[anchor]
    onward = replace(fit, log_level=level, slope=np.full_like(level, USUAL_SLOPE), constant=np.zeros_like(level))

    def above(values: Array) -> Array:
        return np.where(index >= switch[..., None], values, 0.0).sum(axis=-1)

    expected = above(np.where(kept, rates.mx, onward.hazard(u)) * rates.fit_exposure)
    mend = follows & broken & (np.abs(sigmas(above(rates.fit_deaths), expected)) < _REJECTED)
    names = ("log_level", "slope", "constant")
    parameters = {name: np.where(mend, getattr(onward, name), getattr(fit, name)) for name in names}
    return replace(fit, **parameters), np.where(mend, later, switch), mend

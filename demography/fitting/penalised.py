"""The penalised Poisson fit behind Whittaker–Henderson, P-splines, TOPALS and PCLM."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..arrays import Array, Integers, Mask, blocks, ratio
from .ascent import TOLERANCE, flat, maximise
from .banded import Cholesky
from .design import Design
from .outcome import Outcome, Outcomes, outcomes

Criterion = Literal["ml", "gcv", "bic"]

LEAST_POWER, GREATEST_POWER = -2, 9
"""λ is sought between these powers of ten."""
_REFINEMENTS = (1 / 2, 1 / 4, 1 / 8, 1 / 16)
_SEARCH_TOLERANCE = 0.02
_HOPELESS = {"ml": 30.0, "bic": 30.0, "gcv": np.inf}
"""Once the criterion is this far above its best, no smaller λ is tried."""
_LARGEST_EXPONENT = 60.0


@dataclass(frozen=True)
class PenalisedFit:
    """One value, or one row, for each table. Where the fit failed, they mean nothing."""

    coefficients: Array
    factor: Array
    """exp(Bβ) at each age: the rate, or its ratio to the standard."""
    smoothing: Array
    """λ."""
    edf: Array
    """The effective number of parameters."""
    outcome: Outcomes

    @property
    def fitted(self) -> Mask:
        return self.outcome == Outcome.FITTED

    @property
    def at_bound(self) -> Mask:
        return self.fitted & ((self.smoothing <= 10.0**LEAST_POWER) | (self.smoothing >= 10.0**GREATEST_POWER))


def fit_penalised(design: Design, deaths: Array, exposure: Array, smoothing: float | Criterion) -> PenalisedFit:
    """Maximise Σ(D·ln μ − μ) − ½λ·|Δβ|², with deaths by class and exposure by age along the last axis.

    An offset s goes in as exposure·exp(s). Classes without exposure leave the likelihood, and the penalty fills them.
    A fit needs deaths in as many classes as the penalty's order. λ is given, or minimises a criterion:

        ml   dev + λ·|Δβ|² + ln det(J + P) − (K − order)·ln λ      the marginal likelihood
        gcv  N·dev / (N − edf)²
        bic  dev + edf·ln N                                         N classes with exposure, K coefficients
    """
    tables = np.broadcast_shapes(deaths.shape[:-1], exposure.shape[:-1])
    deaths, exposure = (flat(values, (*tables, values.shape[-1])) for values in (deaths, exposure))
    deaths = np.where(design.in_classes(exposure) > 0, deaths, 0.0)
    enough = (deaths > 0).sum(axis=-1) >= design.order
    coefficients, converged = np.zeros((len(deaths), design.size)), np.zeros(len(deaths), dtype=bool)
    lam, edf = np.full(len(deaths), np.nan), np.full(len(deaths), np.nan)
    tried = np.flatnonzero(enough)
    for block in blocks(len(tried), exposure.shape[-1]):
        rows = tried[block]
        problem = _Problem(design, deaths[rows], exposure[rows])
        with np.errstate(all="ignore"):
            if isinstance(smoothing, str):
                lam[rows], start = problem.search(smoothing)
            else:
                lam[rows], start = smoothing, problem.level()
            coefficients[rows], converged[rows] = problem.solve(start, lam[rows], TOLERANCE)
            edf[rows] = problem.edf(coefficients[rows], lam[rows])
    factor = np.exp(np.minimum(design.line(coefficients), _LARGEST_EXPONENT))
    outcome = outcomes({Outcome.TOO_FEW_DEATHS: ~enough, Outcome.NO_CONVERGENCE: ~converged})
    coefficients, factor = coefficients.reshape(*tables, -1), factor.reshape(*tables, -1)
    return PenalisedFit(coefficients, factor, lam.reshape(tables), edf.reshape(tables), outcome.reshape(tables))


def covariance_root(design: Design, fit: PenalisedFit, exposure: Array) -> Array:
    """`[..., K, K]`: R with R'R = (J + P)⁻¹, the covariance of β. NaN where no fit was tried."""
    by_age = flat(exposure * fit.factor, fit.factor.shape)
    expected = design.in_classes(by_age)
    information = design.score_and_information(expected, by_age, expected)[1]
    root = Cholesky(information + fit.smoothing.reshape(-1, 1, 1) * design.penalty).inverse_root()
    return root.reshape(*fit.smoothing.shape, design.size, design.size)


def deviance(deaths: Array, expected: Array) -> Array:
    """2·Σ[D·ln(D/μ) − (D − μ)] along the last axis."""
    quotient = np.divide(deaths, expected, out=np.ones(expected.shape), where=deaths > 0)
    return 2 * (deaths * np.log(quotient) - deaths + expected).sum(axis=-1)


@dataclass(frozen=True)
class _Problem:
    design: Design
    deaths: Array
    exposure: Array

    def level(self) -> Array:
        """The overall rate at every age: each basis sums to 1."""
        overall = np.log(ratio(self.deaths.sum(axis=-1), self.exposure.sum(axis=-1)))
        return np.repeat(overall[:, None], self.design.size, axis=-1)

    def solve(self, start: Array, lam: Array, tolerance: float) -> tuple[Array, Mask]:
        def evaluate(at: Array, rows: Integers) -> tuple[Array, Array]:
            misfit, score, information = self._state(at, rows)
            roughness, pull = self.design.roughness(at)
            step = self._factored(information, lam[rows]).solve(score - lam[rows, None] * pull)
            # The deaths are added so that the objective's size tells the size of its rounding error.
            return -(misfit + lam[rows] * roughness) / 2 - self.deaths[rows].sum(axis=-1), step

        return maximise(evaluate, start, np.arange(len(start)), tolerance)

    def edf(self, at: Array, lam: Array) -> Array:
        information = self._state(at)[2]
        return _trace(self._factored(information, lam), information)

    def search(self, criterion: Criterion) -> tuple[Array, Array]:
        """The best λ and coefficients near its own: powers of ten from the top, finer steps, then a parabola."""
        powers = np.arange(GREATEST_POWER, LEAST_POWER - 1, -1.0)
        values = np.full((len(self.deaths), len(powers)), np.inf)
        rows, at, best_at = np.arange(len(self.deaths)), self.level(), self.level()
        for index, tried in enumerate(powers):
            value, at = self._part(rows)._criterion(criterion, at, np.full(len(rows), tried))
            best = values[rows].min(axis=-1)
            values[rows, index], best_at[rows[value < best]] = value, at[value < best]
            hopeful = ~(np.isfinite(value) & (value > best + _HOPELESS[criterion]))
            rows, at = rows[hopeful], at[hopeful]
            if not len(rows):
                break
        pick = values.argmin(axis=-1)
        power, rows = powers[pick], np.flatnonzero((pick > 0) & (pick < len(powers) - 1))
        if len(rows):
            around = values[rows[:, None], pick[rows, None] + [1, 0, -1]]
            power[rows], best_at[rows] = self._part(rows)._refined(criterion, best_at[rows], power[rows], around)
        return 10.0**power, best_at

    def _part(self, rows: Integers) -> "_Problem":
        return _Problem(self.design, self.deaths[rows], self.exposure[rows])

    def _refined(self, criterion: Criterion, at: Array, power: Array, around: Array) -> tuple[Array, Array]:
        """`around` holds the criterion one step below the power, at it, and one step above."""
        rows = np.arange(len(at))
        for step in _REFINEMENTS:
            (low, low_at), (high, high_at) = (self._criterion(criterion, at, power + by) for by in (-step, step))
            values = np.column_stack([around[:, 0], low, around[:, 1], high, around[:, 2]])
            pick = values[:, 1:4].argmin(axis=-1)
            around = values[rows[:, None], pick[:, None] + np.arange(3)]
            at, power = np.stack([low_at, at, high_at])[pick, rows], power + (pick - 1) * step
        low, middle, high = around.T
        vertex = np.nan_to_num((low - high) / (2 * (low - 2 * middle + high)))
        return power + np.clip(vertex, -1, 1) * _REFINEMENTS[-1], at

    def _criterion(self, criterion: Criterion, start: Array, power: Array) -> tuple[Array, Array]:
        lam = 10.0**power
        at, converged = self.solve(start, lam, _SEARCH_TOLERANCE)
        misfit, _, information = self._state(at)
        factors = self._factored(information, lam)
        if criterion == "ml":
            penalised = self.design.size - self.design.order
            value = misfit + lam * self.design.roughness(at)[0] + factors.log_determinant() - penalised * np.log(lam)
        else:
            edf, cells = _trace(factors, information), (self.design.in_classes(self.exposure) > 0).sum(axis=-1)
            value = misfit + edf * np.log(cells) if criterion == "bic" else cells * misfit / (cells - edf) ** 2
        return np.where(converged & np.isfinite(value), value, np.inf), at

    def _state(self, at: Array, rows: Integers | slice = slice(None)) -> tuple[Array, Array, Array]:
        """The deviance, the score and the information J."""
        by_age = self.exposure[rows] * np.exp(np.minimum(self.design.line(at), _LARGEST_EXPONENT))
        deaths, expected = self.deaths[rows], self.design.in_classes(by_age)
        return deviance(deaths, expected), *self.design.score_and_information(deaths, by_age, expected)

    def _factored(self, information: Array, lam: Array) -> Cholesky:
        return Cholesky(information + lam[:, None, None] * self.design.penalty)


def _trace(factors: Cholesky, information: Array) -> Array:
    """trace((J + P)⁻¹·J); each entry below the diagonal stands for two."""
    products = factors.inverse_band() * information
    products[..., 1:] *= 2
    return products.reshape(len(products), -1).sum(axis=-1)

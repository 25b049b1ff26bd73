"""The batched fits against a loop over the same tables, on simulated counts. Both must find the same rates.

OPENBLAS_NUM_THREADS=1 python benchmarks/fits.py [--tables 1000] [--looped 1000]
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize, minimize_scalar
from scipy.special import expit

from durrer.demography.arrays import Array
from durrer.demography.fitting.design import Design, hats
from durrer.demography.fitting.laws import KANNISTO, fit_law
from durrer.demography.fitting.penalised import GREATEST_POWER, LEAST_POWER, deviance, fit_penalised
from durrer.demography.graduation.topals import KNOTS

AGES = np.arange(111.0)
TRUE_RATES = (
    0.004 * np.exp(-2.5 * AGES) + 0.0001 + 0.0004 * np.exp(-(((AGES - 22) / 6) ** 2)) + expit(0.115 * AGES - 12.3)
)
STANDARD = (TRUE_RATES * np.exp(0.5 - AGES / 250))[:100]
U = AGES[80:] - 79.5
BASIS = hats(AGES[:100], np.array(KNOTS, dtype=float))

Fit = Callable[[Array, Array], Array]


def kannisto_batched(deaths: Array, exposure: Array) -> Array:
    return fit_law(KANNISTO, deaths, exposure, U).hazard(U)


def kannisto_alone(deaths: Array, exposure: Array) -> Array:
    def loss(at: Array) -> float:
        hazard = expit(at[0] + at[1] * U)
        return -(deaths * np.log(hazard) - exposure * hazard).sum()

    level, slope = minimize(loss, [np.log(0.08), 0.1]).x
    return expit(level + slope * U)


def topals_batched(deaths: Array, exposure: Array) -> Array:
    return STANDARD * fit_penalised(Design(BASIS, 1), deaths, exposure * STANDARD, 2.0).factor


def topals_alone(deaths: Array, exposure: Array) -> Array:
    def loss(at: Array) -> float:
        line = BASIS @ at
        return -(deaths * line - exposure * STANDARD * np.exp(line)).sum() + (np.diff(at) ** 2).sum()

    return STANDARD * np.exp(BASIS @ minimize(loss, np.zeros(len(KNOTS))).x)


def whittaker_batched(deaths: Array, exposure: Array) -> Array:
    return fit_penalised(Design(np.eye(deaths.shape[-1]), 2), deaths, exposure, "ml").factor


def whittaker_alone(deaths: Array, exposure: Array) -> Array:
    """Newton's method by dense Cholesky solves, each λ starting from the fit before: the grid, then Brent."""
    differences = np.diff(np.eye(len(deaths)), 2, axis=0)
    penalty, line = differences.T @ differences, np.full(len(deaths), np.log(deaths.sum() / exposure.sum()))

    def criterion(power: float, tolerance: float = 0.02) -> float:
        nonlocal line
        lam, step = 10.0**power, np.inf
        while True:
            expected = exposure * np.exp(line)
            factors = cho_factor(np.diag(expected) + lam * penalty, check_finite=False)
            if np.abs(step).max() < tolerance:
                break
            step = cho_solve(factors, deaths - expected - lam * differences.T @ np.diff(line, 2), check_finite=False)
            line = line + step / max(np.abs(step).max() / 2, 1.0)
        logs = 2 * np.log(np.diag(factors[0])).sum() - len(differences) * np.log(lam)
        return float(deviance(deaths, expected) + lam * (np.diff(line, 2) ** 2).sum() + logs)

    best = min(range(GREATEST_POWER, LEAST_POWER - 1, -1), key=criterion)
    bounds = (max(best - 1, LEAST_POWER), min(best + 1, GREATEST_POWER))
    found: Any = minimize_scalar(criterion, bounds=bounds, options={"xatol": 0.002})
    criterion(found.x, 1e-8)
    return np.exp(line)


@dataclass(frozen=True)
class Race:
    name: str
    ages: slice
    people: int
    batched: Fit
    alone: Fit

    def run(self, tables: int, looped: int) -> tuple[float, float, float]:
        """Milliseconds of CPU for a table, batched and in a loop; and the largest relative gap between their rates."""
        living = np.exp(-np.cumsum(TRUE_RATES))
        exposure = (self.people * living / living.sum())[self.ages]
        deaths = np.random.default_rng(1).poisson(exposure * TRUE_RATES[self.ages], (tables, len(exposure))) * 1.0
        self.batched(deaths[:1], exposure)  # The first call imports scipy.
        ours, batched = _timed(lambda: self.batched(deaths, exposure), repeats=3)
        with np.errstate(all="ignore"):
            theirs, alone = _timed(lambda: np.array([self.alone(row, exposure) for row in deaths[:looped]]))
        return batched / len(ours), alone / len(theirs), float(np.abs(ours[:looped] / theirs - 1).max())


RACES = (
    Race("Kannisto", slice(80, None), 500_000, kannisto_batched, kannisto_alone),
    Race("TOPALS", slice(100), 20_000, topals_batched, topals_alone),
    Race("Whittaker–Henderson", slice(1, 100), 500_000, whittaker_batched, whittaker_alone),
)


def _timed(work: Callable[[], Array], repeats: int = 1) -> tuple[Array, float]:
    start = time.process_time()
    results = [work() for _ in range(repeats)]
    return results[0], 1000 * (time.process_time() - start) / repeats


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--tables", type=int, default=1000)
    parser.add_argument("--looped", type=int, default=1000, help="how many of them the loop fits")
    arguments = parser.parse_args()
    print("| Fit | Batched, ms a table | Loop, ms a table | Times faster | Largest gap in m |\n|" + " --- |" * 5)
    for race in RACES:
        batched, alone, gap = race.run(arguments.tables, arguments.looped)
        print(f"| {race.name} | {batched:.3g} | {alone:.3g} | {alone / batched:.1f} | {gap:.0e} |", flush=True)


if __name__ == "__main__":
    main()

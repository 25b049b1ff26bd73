"""How often the 95 % limits of e0 hold the true value, in simulated populations that go through the whole pipeline.

python benchmarks/coverage.py DATA [--populations 10000]

DATA holds hmd-CHE/STATS (see docs/validation.md). Swiss males of 2019 give the true rates and the age structure; the
deaths are Poisson. TOPALS leans on the Swiss males of 2000-2009, who lived nearly four years less.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from durrer.demography.ages import Ages
from durrer.demography.arrays import Array
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages.batch import make_batches
from durrer.stages.direct import prepare, reconciled_counts, results_of
from durrer.stages.run import open_run

SIZES = (1_000, 5_000, 50_000, 1_000_000)
ABRIDGED, SINGLE = Ages((0, 1, *range(5, 95, 5))), Ages.single(0, 100)
HEADER = ["Method", "Person-years", "Populations", "Without a table", "Coverage", "Bias of e0", "Error of e0 (RMS)"]


@dataclass(frozen=True)
class Setting:
    name: str
    ages: Ages
    preset: str
    method: dict[str, Any] = field(default_factory=dict)
    share: float = 1.0
    """Of the populations: less where each table is costly."""


_TOPALS = {"graduation": "topals"}
RAW = Setting("Raw, 20 classes, Chiang (`phe`)", ABRIDGED, "phe", {"suppression": "none"})
TOPALS = Setting("TOPALS, 20 classes, Chiang (`small-areas`)", ABRIDGED, "small-areas", _TOPALS)
SETTINGS = (
    RAW,
    TOPALS,
    Setting("TOPALS, single ages, Chiang (`small-areas`)", SINGLE, "small-areas", _TOPALS),
    Setting("Whittaker, single ages, Chiang (`small-areas`)", SINGLE, "small-areas", {"graduation": "whittaker"}, 0.3),
    Setting(
        "Raw, single ages, Kannisto, Chiang", SINGLE, "estimates", {"old_age": "kannisto", "uncertainty": "chiang"}
    ),
    Setting("Raw, 20 classes, simulation", ABRIDGED, "phe", {"suppression": "none", "uncertainty": "simulation"}, 0.2),
    Setting("TOPALS, 20 classes, simulation", ABRIDGED, "small-areas", _TOPALS | {"uncertainty": "simulation"}, 0.1),
)


@dataclass(frozen=True)
class Coverage:
    """The last three are over the populations that got a table."""

    setting: Setting
    person_years: int
    populations: int
    without_table: float
    covered: float
    bias: float
    error: float

    def row(self) -> list[str]:
        shares = (f"{100 * share:.1f} %" for share in (self.without_table, self.covered))
        sizes = (f"{size:,}".replace(",", " ") for size in (self.person_years, self.populations))
        return [self.setting.name, *sizes, *shares, f"{self.bias:+.2f}", f"{self.error:.2f}"]


def measure(data: Path, setting: Setting, person_years: int, populations: int) -> Coverage:
    """The true e0 is that of the Swiss counts themselves on the same ages, ungraduated."""
    deaths, exposure = (_swiss_males(data, name, setting.ages) for name in ("Deaths_1x1", "Exposures_1x1"))
    ungraduated = setting.method | {"graduation": "none", "uncertainty": "chiang"}
    truth = _e0(data, Setting("", setting.ages, setting.preset, ungraduated), deaths[None], exposure)[0, 0]
    scale = person_years / exposure.sum()
    drawn = np.random.default_rng(person_years).poisson(deaths * scale, (populations, len(deaths)))
    found = _e0(data, setting, drawn.astype(float), exposure * scale)
    e0, lower, upper = found[:, ~np.isnan(found[0])]
    covered, errors = np.mean((lower <= truth) & (truth <= upper)), e0 - truth
    figures = (1 - len(e0) / populations, covered, errors.mean(), np.sqrt(np.mean(errors**2)))
    return Coverage(setting, person_years, populations, *map(float, figures))


def measure_all(data: Path, populations: int, settings: Sequence[Setting] = SETTINGS) -> Iterator[Coverage]:
    for setting in settings:
        for size in SIZES:
            yield measure(data, setting, size, max(round(populations * setting.share), 1))


def _hmd_file(data: Path, name: str, years: str) -> pd.DataFrame:
    rows = pd.read_csv(data / "hmd-CHE" / "STATS" / f"{name}.txt", sep=r"\s+", skiprows=2, dtype={"Year": str})
    return rows.loc[rows["Year"] == years]


def _swiss_males(data: Path, name: str, ages: Ages) -> Array:
    return Ages.single(0, 110).sum_into(ages, _hmd_file(data, name, "2019")["Male"].to_numpy(float))


def _e0(data: Path, setting: Setting, deaths: Array, exposure: Array) -> Array:
    """`[e0, lower or upper, population]`; NaN without a table."""
    region, age = np.indices(deaths.shape).reshape(2, -1)
    labels = np.array([setting.ages.label(index) for index in range(len(setting.ages))])
    cells = pd.DataFrame({"region": region, "sex": "male", "year": 2019, "age": labels[age]})
    frames = {"deaths": cells.assign(deaths=deaths.ravel()), "exposure": cells.assign(exposure=exposure[age])}
    if setting.method.get("graduation") == "topals":
        standard = _hmd_file(data, "mltper_1x10", "2000-2009")
        frames["standard"] = pd.DataFrame({"age": standard["Age"], "mx": standard["mx"]})
    recipe = recipe_from(
        {"preset": setting.preset, "method": setting.method, "inputs": {role: f"{role}.parquet" for role in frames}}
    )
    with tempfile.TemporaryDirectory() as folder:
        for role, frame in frames.items():
            frame.to_parquet(Path(folder) / f"{role}.parquet")
        found = []
        with open_run(recipe, Path(folder)) as run:
            for batch in make_batches(prepare(recipe, reconciled_counts(run).folder)):
                table = results_of(batch).table
                figures = np.stack([table.ex, *table.ex_limits])[..., 0]
                found.append(np.where(table.suppressed, np.nan, figures)[..., 0, 0])
    return np.concatenate(found, axis=-1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--populations", type=int, default=10_000)
    arguments = parser.parse_args()
    print(f"| {' | '.join(HEADER)} |\n|{' --- |' * len(HEADER)}")
    for coverage in measure_all(arguments.data, arguments.populations):
        print(f"| {' | '.join(coverage.row())} |", flush=True)


if __name__ == "__main__":
    main()

"""The error of each of Linder's estimators against the known truth of simulated groups, as a Markdown table.

python benchmarks/linder_errors.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from durrer.examples.open_groups import seasonal_group, true_qx, without
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages.direct import compute, prepare, reconciled_counts
from durrer.stages.run import open_run

GROUPS = {"Even flows, net +20 % a year": {"growth": 0.2}, "30 % more from April to October": {"season": 0.3}}
COUNTS = {"month": ("triangle",), "year and triangle": ("month",), "year": ("month", "triangle")}
ESTIMATORS = ("linder-exact", "linder-discrete", "linder-classical", "insolera", "insolera-approximate")
AGES = np.arange(25, 65)


def largest_errors(frames: dict[str, pd.DataFrame], folder: Path) -> list[float]:
    for role, frame in frames.items():
        frame.to_csv(folder / f"{role}.csv", index=False)
    settings = {"inputs": {role: f"{role}.csv" for role in frames}, "preset": "open-group", "periods": ["2020"]}
    recipes = [recipe_from(settings | {"method": {"estimator": name}}) for name in ESTIMATORS]
    with open_run(recipes[0], folder) as run:
        counts = reconciled_counts(run).folder
        tables = [compute(prepare(recipe, counts)).tables["life_table"].to_pandas() for recipe in recipes]
    return [max(table.set_index("age")["qx"][AGES] / true_qx(AGES) - 1, key=abs) for table in tables]


def main() -> None:
    print("| Group | Counts by |", " | ".join(f"`{name}`" for name in ESTIMATORS), "|")
    print("|---" * (len(ESTIMATORS) + 2) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for group, flows in GROUPS.items():
            frames = seasonal_group(range(2020, 2021), **flows)
            for counts, dropped in COUNTS.items():
                errors = largest_errors(without(frames, *dropped), Path(folder))
                print(f"| {group} | {counts} |", " | ".join(f"{100 * error:+.2f} %" for error in errors), "|")


if __name__ == "__main__":
    main()

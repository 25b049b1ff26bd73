"""Real releases from small simulated counts, and the commands that read them."""

import json

import numpy as np
import pandas as pd

from durrer.cli.main import main
from durrer.demography.derivation import columns
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages import direct
from durrer.stages.run import open_run
from durrer.warehouse.store import Warehouse

YEARS = range(2000, 2004)
_AGES = np.arange(101)


def simulated_counts(years=YEARS):
    """A stationary population of each sex under Makeham's law, counted on each 1 January, with deaths by triangle."""
    frames = {"population": [], "deaths": [], "births": []}
    for sex, level in (("female", 3e-5), ("male", 5e-5)):
        qx = np.append(1 - np.exp(-(0.001 + level * np.exp(0.1 * _AGES[:-1]))), 1.0)
        lx = 50_000 * np.cumprod(np.append(1, 1 - qx[:-1]))
        half = (lx * qx / 2).round(2)
        for year in range(years.start, years.stop + 1):
            stock = {"sex": sex, "date": f"{year}-01-01", "age": _AGES, "population": (lx - half).round(2)}
            frames["population"].append(pd.DataFrame(stock))
        for year in years:
            frames["births"].append(pd.DataFrame({"sex": [sex], "year": year, "births": 50_000.0}))
            for triangle in ("lower", "upper"):
                deaths = {"sex": sex, "year": year, "age": _AGES, "triangle": triangle, "deaths": half}
                frames["deaths"].append(pd.DataFrame(deaths))
    return {role: pd.concat(parts, ignore_index=True) for role, parts in frames.items()}


def changed(counts, role, by, **cell):
    """The counts with `by` added to each row of one role that has these values."""
    frame = counts[role].copy()
    frame.loc[(frame[list(cell)] == pd.Series(cell)).all(axis=1), role] += by
    return counts | {role: frame}


def write_inputs(folder, frames):
    folder.mkdir(parents=True, exist_ok=True)
    for role, frame in frames.items():
        frame.to_csv(folder / f"{role}.csv", index=False)
    return {role: f"{role}.csv" for role in frames}


def release_of(folder, frames=None, reason=None, **recipe):
    """Publish into `folder / "warehouse"`. Without frames, the recipe names its own inputs."""
    inputs = {"inputs": write_inputs(folder, frames)} if frames else {}
    with open_run(recipe_from({"series": "s", **inputs, **recipe}), folder, folder / "warehouse", reason=reason) as run:
        outcome = direct.release(run)
    return Warehouse(outcome.warehouse).release(outcome.series, outcome.release)


def add_to_every_e(monkeypatch, years):
    """As another version of the software might."""
    fill = columns._fill

    def fill_and_add(*arguments):
        fill(*arguments)
        ex = arguments[-1]
        ex += years

    monkeypatch.setattr(columns, "_fill", fill_and_add)


def command(capsys, folder, *arguments):
    """The exit code, standard output and standard error of a command on the warehouse in `folder`."""
    code = main([*map(str, arguments), "--warehouse", str(folder / "warehouse")])
    return code, *capsys.readouterr()


def sections_of(printed_json):
    return {key: pd.DataFrame(section["rows"]) for key, section in json.loads(printed_json)["sections"].items()}


def frames_of(result):
    return {section.key: section.table.to_pandas() for section in result.sections}

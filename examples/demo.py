"""The files of `durrer demo`, and its estimate beside the truth."""

import json
import shutil
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..warehouse.release import Release
from .deprivation import district_files
from .retired import pensioner_files
from .simulator import region_names, simulate, simulate_counts, simulate_improvement, true_qx

_SWISS_POPULATION = 2_846_000
_EMIGRATION = 0.004
_SHOWN_AGES = [0, 1, 5, 20, 40, 60, 70, 80]


def copy_example(name: str, folder: Path) -> Path:
    """Returns the path of the copy's recipe. Files that are there already stay, as the user may have edited them."""
    (folder / name).mkdir(parents=True, exist_ok=True)
    for source in (Path(__file__).parent / name).iterdir():
        if source.is_file() and not (folder / name / source.name).exists():
            shutil.copyfile(source, folder / name / source.name)
    return folder / name / "recipe.toml"


def write_simulated_country(folder: Path, size: int = _SWISS_POPULATION) -> Path:
    """Censuses on 1 December by year of birth, births by year, and a row for each death. Returns the recipe's path."""
    recipe = copy_example("simulated-1881", folder)
    if (recipe.parent / "deaths.csv").exists():
        return recipe
    people = simulate(size, range(1881, 1889), emigration=_EMIGRATION, seed=1881)
    files = {
        "censuses": pd.concat(people.census(date(year, 12, 1), by="birth_year") for year in (1880, 1888)),
        "births": people.births(since=1880),
        "deaths": people.death_records(since=date(1880, 1, 1)),
    }
    _write_missing(recipe.parent, files)
    return recipe


def write_modern_country(folder: Path) -> Path:
    """Mid-year counts of 1980-2019 in which mortality falls. Returns the recipe's path."""
    recipe = copy_example("simulated-projection", folder)
    _write_missing(recipe.parent, {"counts": simulate_improvement(8_000_000, range(1980, 2020), seed=3)})
    return recipe


def write_practice_files(folder: Path) -> None:
    """The simulated files that the tutorial and the how-tos work with."""
    country = simulate_counts(_SWISS_POPULATION, range(1884, 1889), regions=1, seed=1).drop(columns="region")
    population = country.drop(columns="deaths").rename(columns={"year": "date"})
    late = country.query("year == 1888 and age in ('0', '70', '80')").assign(deaths=25)
    files = {
        "population": population.assign(date=population["date"].astype(str) + "-07-01"),
        "deaths": country.drop(columns="population"),
        "late-deaths": late.drop(columns="population"),
    }
    _write_missing(folder / "tutorial", files)
    _write_missing(copy_example("pensioners", folder).parent, pensioner_files())
    _write_missing(copy_example("districts", folder).parent, district_files())
    towns = simulate_counts(4_000, range(1884, 1889), regions=30, seed=2)
    _write_missing(place := copy_example("towns", folder).parent, {"counts": towns})
    if not (place / "towns.geojson").exists():
        (place / "towns.geojson").write_text(json.dumps(honeycomb(region_names(30))), encoding="utf-8")


def honeycomb(regions: list[str]) -> dict[str, Any]:
    """Invented boundaries as GeoJSON: a hexagon for each region, in metres."""
    columns, corners = int(np.ceil(np.sqrt(len(regions)))), np.exp(1j * np.pi * (np.arange(7) % 6 + 0.5) / 3)
    features = []
    for place, region in enumerate(regions):
        row, column = divmod(place, columns)
        ring = 1000 * (np.sqrt(3) * (column + row % 2 / 2) - 1.5j * row + corners)
        outline = {"type": "Polygon", "coordinates": [np.column_stack([ring.real, ring.imag]).round().tolist()]}
        features.append({"type": "Feature", "properties": {"name": region}, "geometry": outline})
    return {"type": "FeatureCollection", "features": features}


def _write_missing(folder: Path, files: dict[str, pd.DataFrame]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, frame in files.items():
        if not (path := folder / f"{name}.csv").exists():
            frame.to_csv(path.with_suffix(".partial"), index=False)
            path.with_suffix(".partial").replace(path)


def estimate_beside_truth(release: Release) -> pd.DataFrame:
    """For males. The gap is the raw estimate's, in standard errors."""
    table = release.read("life_table", ["age", "deaths", "qx_raw", "qx"], sex="male").to_pandas()
    truth = true_qx().query("sex == 'male'").rename(columns={"qx": "true q"})
    both = truth.merge(table, on="age", validate="1:1")
    error = both["true q"] * np.sqrt((1 - both["true q"]) / both["deaths"].clip(lower=1))
    both["gap / s.e."] = ((both["qx_raw"] - both["true q"]) / error).round(1)
    both = both.rename(columns={"qx_raw": "estimated q", "qx": "graduated q"}).round(5)
    return both.loc[both["age"].isin(_SHOWN_AGES), ["age", "true q", "estimated q", "graduated q", "gap / s.e."]]

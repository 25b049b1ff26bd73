"""A simulated office whose register of deaths lies in a database, and the same as files to compare with."""

from functools import cache
from pathlib import Path

from durrer.examples.simulator import simulate
from durrer.schemas.recipe.loading import open_recipe
from durrer.schemas.recipe.toml_text import toml_value
from durrer.stages import direct
from durrer.stages.run import open_run
from durrer.warehouse.store import Warehouse

NAME = "Zwyssig"
"""Every id starts with it, so that a row that got out can be found."""
COLUMNS = {
    "deaths": "id text, sex char(8), date_of_birth date, date_of_death date",
    "population": "sex text, date date, age int, population numeric",
}
FROM_THE_REGISTRY = {role: {"database": "registry", "query": f"SELECT * FROM {role}"} for role in COLUMNS}


@cache
def _tables():
    people = simulate(20_000, range(2001, 2004), seed=3)
    deaths = people.death_records().assign(id=lambda rows: [f"{NAME}-{at}" for at in range(len(rows))])
    deaths = deaths.assign(**{name: deaths[name].dt.date for name in ("date_of_birth", "date_of_death")})
    frames = {"deaths": deaths, "population": people.estimates()}
    return {
        role: frame[[column.split()[0] for column in COLUMNS[role].split(", ")]].astype({"sex": str})
        for role, frame in frames.items()
    }


def tables():
    return {role: frame.copy() for role, frame in _tables().items()}


def load_register(postgres):
    for role, frame in tables().items():
        postgres.load(role, COLUMNS[role], frame)


class Register:
    def __init__(self, folder, extra="", **inputs):
        self.folder, self.extra = Path(folder), extra
        self.recipe, self.warehouse = self.folder / "recipe.toml", Warehouse(self.folder / "warehouse")
        self.folder.mkdir(exist_ok=True)
        self.write(**inputs)

    def write(self, **inputs):
        entries = (f"{role} = {toml_value(entry)}" for role, entry in (FROM_THE_REGISTRY | inputs).items())
        self.recipe.write_text("\n".join(['series = "land"', self.extra, "[inputs]", *entries]), encoding="utf-8")

    def arguments(self, command, *options):
        return [command, str(self.recipe), "--warehouse", str(self.warehouse.path), *options]

    def opened(self):
        return open_run(*open_recipe(self.recipe), self.warehouse.path)

    def release(self):
        with self.opened() as run:
            return direct.release(run)

    def counts(self):
        """The digest of the reconciled counts."""
        with self.opened() as run:
            return direct.reconciled_counts(run).digest


def from_files(folder):
    Path(folder).mkdir(exist_ok=True)
    for role, frame in tables().items():
        frame.to_csv(Path(folder) / f"{role}.csv", index=False)
    return Register(folder, **{role: f"{role}.csv" for role in COLUMNS})

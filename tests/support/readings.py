"""Readings made by hand, to test validation apart from the readers."""

import datetime
import itertools
import math

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from durrer.demography.errors import InputError
from durrer.readers.reading import Reading, Source
from durrer.schemas.inputs.roles import ROLES
from durrer.schemas.recipe.input_spec import InputSpec
from durrer.schemas.recipe.model import Recipe
from durrer.stages.ingest.stage import Ingested
from durrer.stages.reconcile.stage import reconcile
from durrer.stages.run import Run
from durrer.stages.validate.stage import validate
from durrer.warehouse.store import Warehouse

SEXES = ("female", "male")
TOP = 90


def people_at(age, size):
    return round(size * math.exp(-((age / 85) ** 6)))


def deaths_at(age, size):
    return round(people_at(age, size) * (0.004 + 3e-5 * math.exp(0.095 * age)))


def _cells(years, regions, sexes):
    for region, sex, year, age in itertools.product(regions, sexes, years, range(TOP + 1)):
        yield year, {"region": region, "sex": sex, "age": age, "age_width": None if age == TOP else 1}


def population(years=range(2000, 2005), regions=("total",), sexes=SEXES, size=20_000, day=(1, 1)):
    return [
        cell | {"date": datetime.date(year, *day), "population": people_at(cell["age"], size)}
        for year, cell in _cells(years, regions, sexes)
    ]


def deaths(years=range(2000, 2004), regions=("total",), sexes=SEXES, size=20_000):
    return [
        cell | {"year": year, "deaths": deaths_at(cell["age"], size)} for year, cell in _cells(years, regions, sexes)
    ]


def births(years=range(2000, 2004), regions=("total",), sexes=SEXES, size=20_000):
    return [
        {"region": region, "sex": sex, "year": year, "births": size * (1.05 if sex == "male" else 1)}
        for region, sex, year in itertools.product(regions, sexes, years)
    ]


def monthly(rows, count="deaths"):
    return [row | {"month": month, count: row[count] / 12} for row in rows for month in range(1, 13)]


def matches(row, cell):
    return all(row.get(name) == value for name, value in cell.items())


def without(rows, **cell):
    return [row for row in rows if not matches(row, cell)]


def changed(rows, change, **cell):
    return [row | change if matches(row, cell) else row for row in rows]


def file(rows, **options):
    """One of several files of a role, or one with options of its own."""
    return {"rows": rows, **options}


class Case:
    """Validates rows given as dicts. Row i of a file is on line i + 2, and the files are named `<role>[2].csv`."""

    def __init__(self, folder):
        self.folder = folder
        self.runs = itertools.count()

    def run(self, recipe=None, warehouse=None, **roles):
        folder = self.folder / f"run{next(self.runs)}"
        folder.mkdir()
        by, inputs, files = Recipe.model_validate({"inputs": {}} | (recipe or {})).by, {}, []
        for role in (role for role in ROLES if role in roles):
            for position, given in enumerate(roles[role] if isinstance(roles[role], tuple) else [roles[role]], 1):
                options = given if isinstance(given, dict) else {"rows": given}
                (place := folder / f"{role}{position if position > 1 else ''}").mkdir()
                pq.write_table(_table(role, options["rows"], by), place / f"{role}.parquet")
                spec = InputSpec(path=f"{place.name}.csv", overlap=options.get("overlap", "error"))
                source_role = options.get("source_role", role)
                inputs.setdefault(source_role, []).append(spec)
                source = Source(ROLES[source_role], spec, place, spec.path, entry=len(files))
                faults = tuple(options.get("faults", ()))
                reading = Reading(
                    (role,) if options["rows"] or not faults else (), faults, (), options.get("from_persons", False)
                )
                files.append(Ingested(source, "", reading, place))
        recipe = Recipe.model_validate({"inputs": inputs} | (recipe or {}))
        run = Run(recipe, folder, (), folder, warehouse and Warehouse(warehouse))
        return Result(reconcile(run, validate(run, files)))

    def faults(self, **inputs):
        with pytest.raises(InputError) as raised:
            self.run(**inputs)
        return [finding for finding in raised.value.findings if finding.severity == "error"]

    def fault(self, **inputs):
        faults = self.faults(**inputs)
        assert len(faults) == 1, [str(fault) for fault in faults]
        return faults[0]


class Result:
    def __init__(self, validated):
        self.validated = validated
        self.digest = validated.digest
        self.codes = [finding.code for finding in validated.findings]

    def __getitem__(self, name):
        return pd.read_parquet(self.validated.folder / f"{name}.parquet")

    @property
    def whole_years(self):
        return self["whole_years"]["year"].tolist()

    def finding(self, code):
        (found,) = [finding for finding in self.validated.findings if finding.code == code]
        return found


def _table(role, rows, by):
    if role == "areas":
        return pa.Table.from_pylist([{"alias": ""} | row | {"line": line} for line, row in enumerate(rows, 2)])
    defaults = dict.fromkeys(("region", *by, "sex"), "total") | {"years": 1, "year": 0, "old_territory": False}
    return pa.Table.from_pylist(
        [defaults | row | {"line": line} for line, row in enumerate(rows, 2)], ROLES[role].read_schema(by)
    )

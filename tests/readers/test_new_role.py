"""A new role is readable as soon as its model is declared."""

from dataclasses import replace

import pytest

from durrer.readers.layouts import names
from durrer.readers.survey import survey
from durrer.readers.vocabularies import lookup
from durrer.schemas.inputs import fields
from durrer.schemas.inputs.base import AGE_KEY, Yearly
from durrer.schemas.inputs.fields import Number, Whole, column
from durrer.schemas.inputs.role import Role
from durrer.schemas.inputs.roles import ROLES
from support.reading import read


class Fitness(Yearly):
    age: Whole = fields.age()
    age_width: Whole = fields.age_width()
    sporty: Number = column("The share who do sport.", ge=0, le=1)
    asked: Number = column("The number of people asked.", ge=0, secondary=True)

    class Config(Yearly.Config):
        unique = AGE_KEY


FITNESS = Role(
    "fitness",
    Fitness,
    noun="shares who do sport",
    holds="rates",
    additive=False,
    reference=False,
    needed_every_year=False,
    needed_every_age=True,
    change_source=None,
)
LONG = "sex,age,sporty\nfemale,0-64,0.875\nfemale,65+,0.5\n"


@pytest.fixture(autouse=True)
def declared(monkeypatch):
    def clear_caches():
        for cached in (lookup.figure_names, lookup.column_names, names.field_of, names.facets_of):
            cached.cache_clear()

    monkeypatch.setitem(ROLES, "fitness", FITNESS)
    clear_caches()
    yield
    clear_caches()


@pytest.mark.parametrize(
    ("text", "spec"),
    [
        (LONG, {}),
        (LONG.replace("sporty", "value"), {}),
        (LONG.replace("sporty", "gesund"), {"columns": {"sporty": "gesund"}}),
        ("Geschlecht;Alter;Sporty\nw;0-64;0,875\nw;65+;0,5\n", {}),
        ("age,sporty_female\n0-64,0.875\n65+,0.5\nTotal,0.8\n", {}),
        ("sex,age,measure,value\nf,0-64,sporty,0.875\nf,65+,sporty,0.5\nf,65+,deaths,12\n", {}),
    ],
)
def test_its_figure_is_read_in_any_layout(tmp_path, text, spec):
    rows = read(tmp_path, text, "fitness", **spec).rows("sex", "age", "age_width", "sporty")
    assert rows == [("female", 0, 65, 0.875), ("female", 65, None, 0.5)]


def test_its_secondary_figure_is_read_and_may_be_missing(tmp_path):
    result = read(tmp_path, "age,sporty,asked\n0-64,0.9,120\n65+,0.5,\n", "fitness")
    assert result.rows("sporty", "asked", "mark") == [(0.5, None, None), (0.9, 120, None)]


def test_its_shares_are_never_added_up(tmp_path):
    text = "nationality,age,sporty\nSwiss,0+,0.9\nother,0+,0.8\n"
    assert read(tmp_path, text, "fitness").only_error().code == "further-dimension"


def test_the_survey_offers_it(tmp_path):
    (tmp_path / "a.csv").write_text(LONG)
    assert [offer.role for offer in survey(tmp_path / "a.csv")] == [FITNESS]


def test_a_role_of_rates_needs_no_ages(tmp_path, monkeypatch):
    class Overall(Yearly):
        sporty: Number = column("The share who do sport.", ge=0, le=1)

        class Config(Yearly.Config):
            unique = ["region", "sex", "year", "years"]

    monkeypatch.setitem(ROLES, "fitness", replace(FITNESS, model=Overall))
    assert read(tmp_path, "year,sporty\n2019,0.8\n2020,..\n", "fitness").rows("year", "sporty") == [(2019, 0.8)]

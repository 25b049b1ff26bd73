"""A declared multiplier is applied once, and one that is only hinted at stops the reading."""

import json

import pytest

from durrer.readers.columns.measures import add_measures, figure_sources
from durrer.readers.columns.rows import Rows
from durrer.readers.log import Log, Unreadable
from durrer.readers.reading import Source, open_and_bind, private_database
from durrer.schemas.inputs.roles import TABLE
from durrer.schemas.recipe.input_spec import InputSpec
from support.reading import read


def deaths(folder, content, **spec):
    return [count for _, count in read(folder, content, **spec).rows("age", "deaths")]


@pytest.mark.parametrize(
    ("heading", "cells", "factors"),
    [
        ("UNIT_MULT", ("3", "3"), (1000, 1000)),
        ("UNIT_MULT", ("0", "3"), (1, 1000)),
        ("UNIT_MULT", ("", "-1"), (1, 0.1)),
        ("SCALAR_FACTOR", ("tens", "units"), (10, 1)),
        ("SCALAR_FACTOR,SCALAR_ID", ("thousands,3", "thousands,3"), (1000, 1000)),
        ("value_unit", ("1000", "Anzahl"), (1000, 1)),
        ("unit", ("THS", "THS_PER"), (1000, 1000)),
        ("Unité", ("en milliers de personnes", "Millions"), (1000, 1e6)),
        ("Jednostka miary", ("tys. osób", "osoba"), (1000, 1)),
        ("unit", ("100", "1000"), (1, 1)),
    ],
)
def test_a_column_declares_the_multiplier_and_the_recipe_overrides_it(tmp_path, heading, cells, factors):
    text = f"age,{heading},value\n0,{cells[0]},1.1\n1+,{cells[1]},2\n"
    assert deaths(tmp_path, text) == [round(1.1 * factors[0], 9), 2 * factors[1]]
    assert deaths(tmp_path, text, scale=10) == [11, 20]


@pytest.mark.parametrize(
    "text",
    [
        "Deaths in thousands\nage,deaths\n0,2",
        "Deaths in thousands\nage,UNIT_MULT,deaths\n0,0,2",
        "age,unit,deaths\n0,hundreds of thousands,2",
        "age,unit,deaths\n0,per 1000 persons,2",
        "age,unit,deaths\n0,1000,2",
        "age,UNIT_MULT,deaths\n0,K,2",
        "age,UNIT_MULT,unit,deaths\n0,6,thousands,2",
        "age,measure,value\n0,Deaths (thousands),2\n0,Population,90",
    ],
)
def test_a_doubtful_multiplier_stops_until_the_recipe_gives_it(tmp_path, text):
    assert read(tmp_path, text).only_error().code == "ambiguous-scale"
    assert deaths(tmp_path, text, scale=1000) == [2000]


def test_a_title_that_repeats_the_declared_multiplier_is_no_doubt(tmp_path):
    assert deaths(tmp_path, "Deaths in thousands\nage,UNIT_MULT,deaths\n0,3,2") == [2000]


PC_AXIS = """CONTVARIABLE="contents";STUB="age";HEADING="contents";UNITS="number";
VALUES("age")="0","1+";VALUES("contents")="Population","Deaths";UNITS("Population")="1 000 persons";
DATA=1.5 7 20 9;"""


def json_stat(unit):
    measures = {"label": {"p": "Population", "d": "Deaths"}, "unit": {"p": unit, "d": {"label": "persons"}}}
    dimensions = {"age": {"category": {"index": ["0", "1+"]}}, "m": {"category": measures}}
    return json.dumps({"id": ["age", "m"], "dimension": dimensions, "value": [1.5, 7, 20, 9]})


@pytest.mark.parametrize(
    "text",
    [PC_AXIS, *map(json_stat, [{"multiplier": 3}, {"base": "thousands"}, {"label": "thousand", "multiplier": 3}])],
)
def test_each_measure_of_a_cube_has_its_own_unit(tmp_path, text):
    assert read(tmp_path, text, "population").rows("population") == [(1500,), (20_000,)]
    assert deaths(tmp_path, text) == [7, 9]


@pytest.mark.parametrize(
    ("text", "scale"),
    [
        ('"Life table, q per 100,000"\nage,qx\n0,400\n1,30', 1e-5),
        ("Sterbetafel, je 1000\nage,qx\n0,4\n1,0.3", 1e-3),
        ("age,qx\n0,400\n1,30\n2,10000", 1e-5),
        ("age,mx\n0,4\n1,0.3\n2,2", 1e-3),
        ("age,unit,mx\n0,per cent,0.4\n1,per cent,0.03", 1e-2),
    ],
)
def test_rates_per_thousand_stop_with_their_likely_scale(tmp_path, text, scale):
    path = tmp_path / "table.csv"
    path.write_text(text)
    with private_database() as database, pytest.raises(Unreadable, match="scale = ") as fault:
        binding = open_and_bind(Source(TABLE, InputSpec(path=path.name), path, path.name), database, log := Log(""))
        add_measures(Rows(database, binding, binding.fields, True, log), TABLE, figure_sources(TABLE, binding))
    ((key, choices),) = fault.value.questions
    assert (key, choices[0]) == (("scale",), scale)
    assert read(tmp_path, text, "table", scale=scale).rows("age", "qx" if "qx" in text else "mx")[0] == (0, 0.004)


@pytest.mark.parametrize(
    "text",
    ["Life table: survivors per 100 000 born\nage,qx\n0,0.004\n1-84,0.5\n85+,1", "age,mx\n0,0.004\n109,2\n110+,6"],
)
def test_rates_that_are_plainly_per_person_pass(tmp_path, text):
    assert len(read(tmp_path, text, "table").rows("age")) == 3

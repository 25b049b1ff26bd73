import tomllib
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import durrer
from support.runs import tables_of

RECIPE = tomllib.loads((Path(durrer.__file__).parent / "examples/greenland/recipe.toml").read_text())
LEDGER = {"population": "censuses", "open_class": "hmd"}


def greenland(data, method, **inputs):
    recipe = RECIPE | {"method": RECIPE["method"] | method, "inputs": RECIPE["inputs"] | inputs}
    return tables_of(recipe, data / "greenland")


@pytest.fixture(scope="module")
def yearly(data):
    return greenland(data, {})


def remainders(tables):
    rows = tables["migration"].query("sex != 'total' and interval_end - birth_year < 100")
    return rows.set_index(["sex", "interval_end", "birth_year"]).unexplained


@pytest.mark.slow
def test_greenlands_remainder(yearly):
    """Of 2000 cells of cohort, sex and year, 1288 balance; counted from the files apart from durrer."""
    rest = remainders(yearly)
    assert ((rest != 0).sum(), rest.abs().max(), rest.sum()) == (2000 - 1288, 16, 77)
    assert "register-remainder" in set(yearly["findings"].code)


@pytest.mark.slow
def test_a_ledger_on_yearly_counts_gives_the_same(data, yearly):
    ledger = greenland(data, LEDGER)
    young = remainders(yearly).loc[lambda rest: rest.index.get_level_values(1) - rest.index.get_level_values(2) < 95]
    assert_allclose(remainders(ledger)[young.index], young, atol=1e-9)
    raw = [tables["life_table"].query("age < 90").qx_raw for tables in (ledger, yearly)]
    assert_allclose(*raw, atol=1e-12)


@pytest.mark.slow
def test_between_two_censuses_the_register_rebuilds_the_yearly_stocks(data, yearly):
    two = RECIPE["inputs"]["population"] | {"dates": ["2010-12-31", "2020-12-31"]}

    def stocks(tables):
        rows = tables["population"].query("sex != 'total' and 0 <= age < 80")
        return rows.set_index(["sex", "year", "age"]).stock_end

    counted = stocks(yearly)
    by_register, by_quotas = (
        (stocks(greenland(data, LEDGER | {"migration": name}, population=two)) - counted).abs()
        for name in ("register", "quotas")
    )
    assert by_register.xs(2020, level="year").max() < 1e-9
    assert by_register.mean() < by_quotas.mean() / 4


@pytest.mark.slow
@pytest.mark.parametrize("estimator", ["linder-classical", "linder-discrete", "insolera", "insolera-approximate"])
def test_greenland_by_each_estimator(data, yearly, estimator):
    """A net migration of a few per cent a year leaves the formulas little to differ in."""
    assert_allclose(greenland(data, {"estimator": estimator})["indicators"].e0, yearly["indicators"].e0, atol=0.05)

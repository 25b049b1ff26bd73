import pytest

from durrer.demography.errors import WarehouseError
from durrer.warehouse.selection import Selection, narrowing, parse, select_table
from durrer.warehouse.store import Warehouse
from support.staged import ODD_NAMES, release


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    path = tmp_path_factory.mktemp("selection") / "w"
    groups = (("Bern", "high"), ("Bern", "total"), ("Biel, Stadt", "low"), ("Zürich", "high"), ("Zürich", "low"))
    release(path, 50.0, series="towns", recipe={"by": "education"}, tables={"groups": groups, "sexes": ("male",)})
    for e0 in (50.0, 60.0):
        release(path, e0, e0 + 1, series="swiss", tables={"sexes": ("female", "male", "total")})
    return Warehouse(path)


def test_parse_reads_the_documented_form():
    assert parse("swiss@2:period=1920-1921, sex=male") == Selection("swiss", 2, {"period": "1920-1921", "sex": "male"})


@pytest.mark.parametrize(
    ("text", "name", "e0"),
    [
        ("swiss", "swiss@2:sex=total,period=2001", 61.0),
        ("swiss@1:sex=Male,period=2000-2000", "swiss@1:sex=male,period=2000", 50.0),
        ("towns:region=bern", "towns@1:region=Bern,sex=male,period=2000", 50.0),
        ("towns:region=Biel, Stadt,sex=male", "towns@1:region=Biel, Stadt,education=low,sex=male,period=2000", 50.0),
    ],
)
def test_a_name_gives_exactly_one_table(warehouse, text, name, e0):
    table = select_table(warehouse, text)

    assert str(table) == name and select_table(warehouse, name) == table
    assert table.rows()["age"].to_pylist() == [0, 1]
    assert table.rows("indicators", ["e0"]).to_pylist() == [{"e0": e0}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("towns", "Say which region.*Bern, Biel, Stadt, Zürich"),
        ("towns:education=low", "Choose from: Biel, Stadt, Zürich"),
        ("towns:region=Zürich", "Say which education.*high, low"),
        ("towns:region=Zurich", "Did you mean 'Zürich'"),
        ("swiss:period=1999", "Its periods are 2000, 2001"),
        ("swiss:period=2000-01", "Its periods are 2000, 2001"),
        ("swiss:sx=male", "Did you mean 'sex'"),
        ("swiss:male", r"SERIES\[@RELEASE\]"),
        ("swiss@last", r"SERIES\[@RELEASE\]"),
        ("swiss:sex=male,sex=female", "twice"),
    ],
)
def test_an_unclear_name_lists_the_choices(warehouse, text, message):
    with pytest.raises(WarehouseError, match=message):
        select_table(warehouse, text)


def test_narrowing_resolves_only_the_keys_given(warehouse):
    chosen = narrowing(warehouse.release("towns"), {"region": "zürich", "period": "2000"})

    assert chosen == {"region": "Zürich", "period_start": 2000, "period_end": 2000}


@pytest.mark.parametrize("name", ODD_NAMES)
def test_odd_names_of_series_and_regions_can_be_selected(name):
    assert parse(f"{name}@3:region={name}", ["a", name]) == Selection(name, 3, {"region": name})

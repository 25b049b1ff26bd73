import pytest

import durrer
from support.small_country import write_country


@pytest.mark.slow
def test_run_then_open(tmp_path):
    recipe, warehouse = write_country(tmp_path), tmp_path / "w"

    first, again = (durrer.run(recipe, warehouse=warehouse, direct=True) for _ in range(2))
    reader = durrer.open(warehouse)
    table = reader.table("land", sex="male", period=2002)

    assert [(first.status, first.release), (again.status, again.release)] == [("published", 1), ("unchanged", 1)]
    assert table.ex[0] == reader.sql("SELECT e0 FROM indicators WHERE sex = 'male' AND period_start = 2002").e0[0]
    assert table.ex[0] == pytest.approx(43.3, abs=1)


def test_a_missing_warehouse_is_an_error(tmp_path):
    with pytest.raises(durrer.WarehouseError):
        durrer.open(tmp_path / "nowhere")


def test_dask_cannot_go_with_direct(tmp_path):
    with pytest.raises(durrer.DurrerError, match="cannot go with"):
        durrer.run(write_country(tmp_path), warehouse=tmp_path / "w", direct=True, dask="local")
    assert not (tmp_path / "w").exists()

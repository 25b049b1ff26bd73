"""No cell of a row about a person reaches what the Prefect server or a release keeps."""

import pickle

import pyarrow.parquet as pq
import pytest

from durrer.cli.main import main
from durrer.stages import direct
from durrer.tasks import inputs
from durrer.tasks.withholding import WithheldFaults
from support.register import NAME, from_files, tables

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("column", ["sex", "region"])
def test_ids_in_the_wrong_column_are_in_no_field_of_the_error(tmp_path, monkeypatch, column):
    office, deaths = from_files(tmp_path), tables()["deaths"]
    deaths.assign(**{column: deaths["id"]}).to_csv(tmp_path / "deaths.csv", index=False)
    tables()["population"].assign(region="Bern").to_csv(tmp_path / "population.csv", index=False)

    monkeypatch.setattr(direct, "reconcile", inputs.reconcile.fn)
    with pytest.raises(WithheldFaults) as caught:
        office.counts()

    assert NAME in str(caught.value.in_full) and "durrer check" in str(caught.value)
    assert NAME.encode() not in pickle.dumps(caught.value)


@pytest.mark.parametrize("corrected", [False, True])
def test_a_warning_that_lists_ids_shows_them_only_in_check(tmp_path, capsys, corrected):
    office = from_files(tmp_path)
    tables()["deaths"].head(1).to_csv(tmp_path / "again.csv", index=False)
    later = [{"path": "again.csv", "overlap": "replace"}] * corrected
    office.write(deaths=[{"path": "deaths.csv", "drop": {"id": ["nobody"]}}, *later], population="population.csv")

    outcome = office.release()

    assert "not-in-file" in [each.code for each in outcome.findings] and NAME not in repr(outcome)
    for file in filter(lambda path: path.is_file(), office.warehouse.path.rglob("*")):
        assert NAME not in str(pq.read_table(file).to_pylist() if file.suffix == ".parquet" else file.read_bytes())
    assert main(["check", str(office.recipe)]) == 0 and NAME in capsys.readouterr().out

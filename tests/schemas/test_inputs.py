"""The input tables' models."""

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from pandera.errors import SchemaError

import durrer
from durrer.schemas.inputs.deaths import DEATHS
from durrer.schemas.inputs.population import POPULATION
from durrer.schemas.inputs.roles import STORED_ROLES
from durrer.warehouse.store import Warehouse
from support.small_country import write_country


@pytest.mark.parametrize("role", STORED_ROLES, ids=str)
def test_the_key_is_every_column_but_the_numbers(role):
    stored = role.stored_schema([])
    assert [name for name in stored.names if stored.field(name).type != pa.float64()] == role.schema.unique


def test_what_a_release_stores_meets_its_model_and_key(tmp_path):
    durrer.run(write_country(tmp_path, regions=2), warehouse=tmp_path / "w", overrides=["totals=region"], direct=True)

    for role in (POPULATION, DEATHS):
        path = Warehouse(tmp_path / "w").release("land").inputs / f"{role}.parquet"
        rows = pq.read_table(path).to_pandas(types_mapper=pd.ArrowDtype)
        assert len(role.model.validate(rows)) == len(rows) > 0
        with pytest.raises(SchemaError, match="not unique"):
            role.model.validate(rows.iloc[[0, 0]].reset_index(drop=True))

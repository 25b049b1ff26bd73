import subprocess
import sys

from durrer.examples.open_groups import members

UP_TO_THE_READ = """
import sys
from pathlib import Path

import durrer.cli.outcome, durrer.cli.progress, durrer.stages.running.sequence
from durrer.readers.log import Log
from durrer.readers.reading import Order, open_and_bind, private_database
from durrer.schemas.input_spec import InputSpec
from durrer.stages.running.preloading import preloading

with private_database() as database:
    order = Order("members", InputSpec(path="members.csv"), Path("members.csv"), "members.csv")
    rows = open_and_bind(order, database, Log("members.csv")).table.load(database, [0, 1, 2, 3])
    print(*database.row(f"SELECT count(*) FROM {rows}"), "pandas" in sys.modules)
with preloading():
    pass
print("pandera" in sys.modules)
"""


def test_duckdb_reads_a_long_list_without_waiting_for_pandas(tmp_path):
    members(2000).to_csv(tmp_path / "members.csv", index=False)
    done = subprocess.run([sys.executable, "-c", UP_TO_THE_READ], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["2000", "False", "True"], done.stderr

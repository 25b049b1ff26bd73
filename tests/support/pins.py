"""Every example and preset, and the checksums of what the released commit makes of them.

`python tests/support/pins.py DATA OUT` records the checksums with whichever `durrer` it imports.
"""

import hashlib
import io
import json
import shutil
import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import scipy.linalg

import durrer
from durrer.examples.demo import copy_example, write_practice_files, write_simulated_country

OFFICES = {
    "england-wales": "ons-england-wales",
    "german-causes": "destatis-causes",
    "germany": "destatis-germany",
    "greenland": "greenland",
    "hungary": "hmd-HUN/InputDB",
    "hungary-censuses": "hmd-HUN/InputDB",
    "local-areas": "ons-local-areas",
    "sweden": "scb",
    "switzerland-1881": "hmd-CHE/InputDB",
    "switzerland-hmd": "hmd-CHE/InputDB",
}
"""The examples that need an office's files, and the folder of those files."""

_TABLE = "inputs={table={path='../pension-fund/standard.csv'}}"
CASES = {
    **{name: (name,) for name in ("bern", "pension-fund", "simulated-1881", "towns", *OFFICES)},
    "preset age-classes": ("towns", "preset=age-classes"),
    "preset auto": ("simulated-1881", "preset=auto"),
    "preset becker-blenck": ("simulated-1881", "preset=becker-blenck"),
    "preset censuses": ("simulated-1881", "preset=censuses"),
    "preset cohorts": ("switzerland-hmd", "preset=cohorts", "basis=cohort", "periods={from=1900,to=1905}"),
    "preset estimates": ("towns", "preset=estimates", "interest=0.02"),
    "preset given-table": ("bern", "preset=given-table", _TABLE, "method={old_age='kannisto'}", "periods=annual"),
    "preset grouped-censuses": ("simulated-1881", "preset=grouped-censuses"),
    "preset small-censuses": ("simulated-1881", "preset=small-censuses"),
}
"""An example and its `--set` options. The other presets are the examples' own."""
WITH_NEW_STEPS = ("hmd-v5", "hmd-v6", "cohorts")
"""These presets have gained steps since. That changes their fingerprints, and no figure of these cases."""


def recipe_of(case, folder, data=None):
    """The path of the case's recipe, with its files beside it, and its overrides."""
    name, *overrides = CASES[case]
    copy_example("pension-fund", folder)
    recipe = copy_example(name, folder)
    if name in OFFICES:
        shutil.copytree(data / OFFICES[name], recipe.parent, dirs_exist_ok=True, copy_function=shutil.copyfile)
    elif name == "simulated-1881":
        write_simulated_country(folder, size=200_000)
    elif name == "towns":
        write_practice_files(folder)
    return recipe, overrides


def pins_of(release):
    """From a release's folder: the SHA-256 of each view's file, and the codes of its findings."""
    manifest = json.loads((release / "manifest.json").read_text())
    views = {view: manifest["checksums"][f"{view}.parquet"] for view in manifest["rows"] if view != "findings"}
    views["indicators"] = _without_later_columns(release / "indicators.parquet", ["e65_lower", "e65_upper"])
    codes = sorted(set(pq.read_table(release / "findings.parquet")["code"].to_pylist()))
    return {"preset": manifest["recipe"]["preset"], "fingerprint": manifest["fingerprint"], "codes": codes} | views


def _without_later_columns(path, later):
    """The SHA-256 that a view's file would have without these columns."""
    from durrer.warehouse.parquet import ROW_GROUP, writer_settings

    rows = pq.read_table(path, columns=[name for name in pq.read_schema(path).names if name not in later])
    with pq.ParquetWriter(file := io.BytesIO(), rows.schema, **writer_settings(rows.schema)) as writer:
        writer.write_table(rows.combine_chunks(), ROW_GROUP)
    return hashlib.sha256(file.getvalue()).hexdigest()


def assert_as_pinned(warehouse, pinned):
    """The only release has every pinned file, byte for byte, and every pinned finding. It may have further ones."""
    pins = pins_of(*warehouse.glob("releases/*/1"))
    assert set(pins.pop("codes")) >= set(pinned["codes"])
    kept = pinned.keys() - {"codes"} - ({"fingerprint"} if pinned["preset"] in WITH_NEW_STEPS else set())
    assert {key: pins[key] for key in kept} == {key: pinned[key] for key in kept}


@cache
def arithmetic():
    """Differs between processors and packages whose last digits differ. Checksums hold only where it is the same."""
    x = np.linspace(0.001, 9, 4096).reshape(64, 64)
    results = (np.exp(x), np.log(x), np.log1p(x), np.expm1(x), x**1.7, x @ x, scipy.linalg.inv(x + 9 * np.eye(64)))
    return hashlib.sha256(b"".join(result.tobytes() for result in results)).hexdigest()


def record(data, out):
    pins = {}
    with tempfile.TemporaryDirectory() as temporary:
        for number, case in enumerate(CASES):
            recipe, overrides = recipe_of(case, Path(temporary), data)
            warehouse = Path(temporary, f"warehouse-{number}")
            durrer.run(recipe, warehouse=warehouse, overrides=overrides, direct=True)
            pins[case] = pins_of(*warehouse.glob("releases/*/1"))
    out.write_text(json.dumps({"arithmetic": arithmetic(), "cases": pins}, indent=1) + "\n")


if __name__ == "__main__":
    record(*map(Path, sys.argv[1:]))

"""Results of validation, kept between runs under a key of everything that decides them."""

import contextlib
import dataclasses
import json
import os
import shutil
import tempfile
from pathlib import Path

from ...demography.findings import Finding
from ...schemas.digests import sha256
from ..handover import Ingested, Job
from ..running.fingerprints import code_version, digest_of

Checked = tuple[str, list[Finding]]
"""The digest of the stored tables, and the findings."""

_RECIPE_KEYS = {"by", "totals", "causes", "decrement", "periods", "basis", "ages", "breaks"}
_RECORD = "record.json"


def cache_key(job: Job, ingested: Ingested) -> str:
    recipe = job.recipe
    readings = [
        (one.role, one.source.role, one.source.name, one.overlap, one.from_persons, sha256(one.table))
        for one in ingested.readings
    ]
    chosen_dates = [spec.dates for spec in recipe.inputs.get("population", ())]
    used = recipe.model_dump(mode="json", include=_RECIPE_KEYS), recipe.method.get("population"), chosen_dates
    return digest_of(code_version(), readings, used)


def restore(cache: Path, key: str, folder: Path) -> Checked | None:
    """Copy an entry into the run's own folder. The copy is checked, so that nothing can change it afterwards."""
    entry = cache / "validate" / key
    try:
        record = json.loads((entry / _RECORD).read_text("utf-8"))
        if record.pop("seal") != digest_of(key, record):
            raise ValueError("the record is damaged")
        for name, checksum in record["files"].items():
            if sha256(Path(shutil.copyfile(entry / name, folder / name))) != checksum:
                raise ValueError("a table is damaged")
        findings = [Finding(**fields | {"group": tuple(fields["group"])}) for fields in record["findings"]]
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        shutil.rmtree(entry, ignore_errors=True)
        for path in folder.iterdir():
            path.unlink()
        return None
    with contextlib.suppress(OSError):
        os.utime(entry)
    return record["digest"], findings


def keep(cache: Path, key: str, folder: Path, checked: Checked) -> None:
    """A cache that cannot be written only costs time."""
    entries = cache / "validate"
    record = {
        "digest": checked[0],
        "findings": [dataclasses.asdict(finding) for finding in checked[1]],
        "files": {path.name: sha256(path) for path in folder.iterdir()},
    }
    with contextlib.suppress(OSError):
        entries.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=entries, ignore_cleanup_errors=True) as staging:
            entry = Path(shutil.copytree(folder, Path(staging, key)))
            (entry / _RECORD).write_text(json.dumps(record | {"seal": digest_of(key, record)}), "utf-8")
            entry.rename(entries / key)

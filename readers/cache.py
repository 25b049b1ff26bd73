"""Results of reading, kept between runs under a key of everything they depend on."""

import hashlib
import json
import os
import shutil
import tempfile
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from ..demography.findings import Finding
from ..schemas.digests import sha256
from .reading import Order, Result

HIT = "Taken from the cache: the file and its part of the recipe are unchanged."


def key_of(order: Order, content: str, code_version: str) -> str:
    """The file's name counts, as it can give the sex, the year or the publisher."""
    spec = order.spec.model_dump(mode="json", exclude={"path", "overlap"})
    parts = [code_version, content, vars(order) | {"spec": spec, "path": order.path.name, "name": None}]
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


def fetch(cache: Path, key: str, order: Order, folder: Path) -> Result | None:
    """The tables are copied into `folder` and checked there, so nothing that happens to the cache can harm a run."""
    try:
        seal, _, text = (cache / key / "result").read_text(encoding="utf-8").partition("\n")
        if seal != _seal(key, text):
            return None
        entry = json.loads(text)
        folder.mkdir(parents=True, exist_ok=True)
        tables = {role: folder / f"{role}.parquet" for role in entry["tables"]}
        for role, table in tables.items():
            shutil.copyfile(cache / key / table.name, table)
            if sha256(table) != entry["tables"][role]:
                return None
        os.utime(cache / key)
    except (OSError, UnicodeError):
        return None
    findings = (replace(Finding(**finding), file=order.name, group=()) for finding in entry["findings"])
    return Result(tables, tuple(findings), (*entry["notes"], HIT), entry["from_persons"], tuple(entry["spells"]))


def store(cache: Path, key: str, result: Result) -> None:
    """An entry appears whole, by one rename. A cache that cannot be written only costs time."""
    with suppress(OSError):
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache, prefix=".new-", ignore_cleanup_errors=True) as work:
            entry = Path(work) / "entry"
            entry.mkdir()
            for table in result.tables.values():
                shutil.copyfile(table, entry / table.name)
            sums = {role: sha256(table) for role, table in result.tables.items()}
            text = json.dumps(asdict(result) | {"tables": sums})
            (entry / "result").write_text(f"{_seal(key, text)}\n{text}", encoding="utf-8")
            shutil.rmtree(cache / key, ignore_errors=True)
            entry.rename(cache / key)


def _seal(key: str, text: str) -> str:
    return hashlib.sha256(f"{key}{text}".encode()).hexdigest()

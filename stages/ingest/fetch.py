"""Fetch: run an input's query into a snapshot, which ingest then reads like a file."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from ...demography.errors import InputError
from ...demography.findings import Finding
from ...demography.labels import counted
from ...readers.advice.refusal import view_of
from ...readers.databases.faults import QueryFault, needs_zone
from ...readers.databases.fetching import fetch_into
from ...readers.databases.snapshot import Snapshot
from ...readers.log import shown
from ...readers.source import Source
from ...schemas.recipe.queries import secret_of, variable_of
from ..log import log, stage
from ..run import Run
from .sources import Query


class InterruptedRead(InputError):
    """A file or a database could not be read just now. The data may be sound."""


@stage("fetch")
def fetch(run: Run, query: Query, secret: Callable[[str], str | None] = lambda _: None) -> Query:
    """The query, with its snapshot as its `path`. `secret` gives a Prefect secret by its name."""
    name = query.spec.database
    target = Path(tempfile.mkdtemp(prefix="fetched-", dir=run.scratch), f"{name or query.path.stem}.parquet")
    try:
        database = _url_of(name, secret) if name else query.path
        snapshot = fetch_into(target, database, query.sql, query.spec.time_zone)
        fetched = replace(query, path=target, digest=snapshot.digest, is_empty=not snapshot.rows)
        _check(run, fetched, snapshot)
    except QueryFault as fault:
        finding = Finding("error", fault.code, fault.message, "ingest", query.name)
    else:
        log.info("Fetched %s: %s.", query.name, counted(snapshot.rows, "row"))
        return fetched
    # Raised out here, so that the driver's own error does not travel with it.
    raise (InterruptedRead if finding.code == "lost-connection" else InputError)("A query failed:", [finding])


def discard_snapshots(sources: Iterable[Source]) -> None:
    """Delete them as soon as they are read, as they may hold rows about persons."""
    for source in sources:
        if isinstance(source, Query) and source.digest:
            shutil.rmtree(source.path.parent, ignore_errors=True)


def _url_of(name: str, secret: Callable[[str], str | None]) -> str:
    if url := os.environ.get(variable_of(name)) or secret(secret_of(name)):
        return url
    raise QueryFault(
        "no-connection",
        f"The database {shown(name)} has no URL. Put it into the environment variable {variable_of(name)}, as "
        f"postgresql://user:password@host:5432/name. A run through Prefect also takes the secret {secret_of(name)}.",
    )


def _check(run: Run, fetched: Query, snapshot: Snapshot) -> None:
    is_later = any(other.role == fetched.role and other.entry < fetched.entry for other in run.sources)
    if fetched.is_empty and not (is_later and fetched.spec.overlap in ("replace", "remove")):
        raise QueryFault("no-table", "The query gives no rows. Check its conditions, and that its tables are filled.")
    if snapshot.zoned and not fetched.spec.time_zone and (binding := view_of(fetched).binding):
        for heading in (heading for heading in map(binding.heading, binding.fields) if heading in snapshot.zoned):
            raise needs_zone(
                f"The times in {shown(heading)} come in UTC, where midnight may fall on another day than at home"
            )

"""Keeping rows about persons off the Prefect server, which stores every fault in states, logs, events and artifacts."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from ..demography.errors import InputError
from ..schemas.inputs.roles import BIRTHS, DEATHS, MEMBERS
from ..stages.ingest.stage import Ingested


class WithheldFaults(InputError):
    """The inputs have faults, and those that may quote a person give only their place and code."""

    __slots__ = ("in_full",)  # Prefect pickles an error with its `__dict__`, but not with its slots.
    in_full: InputError


@contextmanager
def withholding_persons(files: Sequence[Ingested]) -> Iterator[None]:
    """A reader's fault may quote any cell, of a file that is about persons or was too faulty to tell."""
    private = {
        file.source.name
        for file in files
        if file.reading.from_persons or (not file.reading.roles and file.source.role in (DEATHS, BIRTHS, MEMBERS))
    }
    try:
        yield
    except InputError as error:
        findings = tuple(
            replace(each, message=f"{each.code}. The message may quote a person; `durrer check RECIPE` prints it.")
            if (each.severity, each.stage) == ("error", "ingest") and each.file in private
            else each
            for each in error.findings
        )
        if findings == error.findings:
            raise
        withheld = WithheldFaults(error.message, findings)
        withheld.in_full = error
        raise withheld from None

"""Keeping rows about persons off the Prefect server, which stores every fault in states, logs, events and artifacts."""

from collections.abc import Callable, Sequence

from ..demography.errors import InputError
from ..schemas.inputs.roles import BIRTHS, DEATHS, MEMBERS
from ..stages.ingest.persons import withheld
from ..stages.ingest.stage import Ingested
from ..stages.reconcile.stage import Reconciled


class WithheldFaults(InputError):
    """The inputs have faults, and those that may quote a person give only their place and code."""

    __slots__ = ("in_full",)  # Prefect pickles an error with its `__dict__`, but not with its slots.
    in_full: InputError


def withholding_persons(files: Sequence[Ingested], step: Callable[[], Reconciled]) -> Reconciled:
    """Run the step, and withhold the findings of its error that may quote a person.

    A reader may quote any cell, of a file that is about persons or was too faulty to tell.
    Later stages quote its labels, even under another file's name. So only the other files' own reading is shown.
    """
    private = {file.source.name for file in files if _may_be_about_persons(file)}
    harmless = {each for file in files if file.source.name not in private for each in file.reading.findings}
    try:
        return step()
    except InputError as error:
        findings = tuple(withheld(each) if private and each not in harmless else each for each in error.findings)
        if findings == error.findings:
            raise
        faults = WithheldFaults(error.message, findings)
        faults.in_full = error
    raise faults  # Out here, as the first error would otherwise be pickled with it.


def _may_be_about_persons(file: Ingested) -> bool:
    role = file.source.role
    can_be = role == MEMBERS or role.main_figures in (DEATHS.main_figures, BIRTHS.main_figures)
    return file.reading.from_persons or (can_be and not file.reading.roles)

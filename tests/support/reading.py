"""Reading a text, some bytes or a file in one role, for the tests of the readers."""

import tomllib
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import xlsxwriter

from durrer.readers.reading import Source, read_file
from durrer.schemas.inputs.roles import ROLES
from durrer.schemas.recipe.input_spec import InputSpec

_numbers = count()


@dataclass
class Read:
    records: list[dict]
    findings: tuple
    notes: tuple

    @property
    def errors(self):
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def codes(self):
        return [finding.code for finding in self.findings]

    @property
    def frame(self):
        assert not self.errors, self.errors
        return pd.DataFrame(self.records)

    def rows(self, *columns):
        """These columns, or all but the line, in a fixed order. The file must have been free of faults."""
        assert not self.errors, self.errors
        names = columns or [name for name in self.records[0] if name != "line"]
        rows = [tuple(record[name] for name in names) for record in self.records]
        return sorted(rows, key=lambda row: [(value is None, value) for value in row])

    @property
    def advice(self):
        return self.errors[-1].advice

    def only_error(self):
        (error,) = self.errors
        return error


def read(folder, content, role="deaths", *, name="counts.csv", by=(), cuts=(), **spec):
    work = folder / f"reading-{next(_numbers)}"
    work.mkdir()
    path = content if isinstance(content, Path) else work / name
    if path is not content:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    result = read_file(
        Source(ROLES[role], InputSpec(path=path.name, **spec), path, path.name, tuple(by), tuple(cuts)), work
    )
    records = pq.read_table(work / f"{role}.parquet").to_pylist() if result.roles else []
    return Read(records, result.findings, result.notes)


def workbook(path, sheets):
    with xlsxwriter.Workbook(path, {"default_date_format": "dd-mmm"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return path


def read_blocks(folder, path, text):
    """Read a file by the entries of a recipe, such as those that a refusal prints."""
    ((role, entries),) = tomllib.loads(text)["inputs"].items()
    first, *further = (InputSpec(**entry) for entry in entries)
    work = folder / f"reading-{next(_numbers)}"
    result = read_file(Source(ROLES[role], first, path, path.name, further=tuple(further)), work)
    records = pq.read_table(work / f"{role}.parquet").to_pylist() if result.roles else []
    return Read(records, result.findings, result.notes)


def block_in(message, *edits):
    """The entries that a refusal prints. Each edit replaces one text in them, as a user would."""
    block = message[message.index("[[inputs.") :]
    block = "\n".join(line for line in block.splitlines() if not line.strip().startswith("#"))
    for old, new in edits:
        assert old in block, (old, block)
        block = block.replace(old, new, 1)
    return block

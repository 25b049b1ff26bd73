"""Detects a file's format from its content, and opens it."""

from pathlib import Path

from ..layouts.grid import Book, Grid
from ..layouts.names import Names
from ..log import Log, Unreadable
from ..raw import RawTable
from ..sql import Database
from . import delimited, pc_axis, sdmx_csv
from .archives import first_bytes, unpack
from .hmd_lexis import is_lexis, read_lexis
from .json_stat import read_json_stat
from .plain_list import HEAD_BYTES, plain_list
from .text import as_utf8, declared_encoding
from .typed_tables import read_database, read_parquet
from .workbook import read_workbook
from .xml_text import root_name
from .xml_workbook import read_xml_workbook
from .xtbml import read_xtbml

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_file(path: Path, names: Names, database: Database, log: Log, *, whole: bool = False) -> RawTable | Book | Grid:
    """Return a table if the format has one, or else the cells. `whole` forces cells for text."""
    spec = names.spec
    content = unpack(path, spec.member, database.folder, log)
    start = first_bytes(content, HEAD_BYTES)
    if not start.strip(b" \t\r\n\xef\xbb\xbf\xff\xfe"):
        raise Unreadable("no-table", "The file is empty. Download or save it again.")
    if start.startswith(_WORKBOOKS):
        return read_workbook(content)
    database.reads_foreign_file = start.startswith(b"PAR1") or start[8:12] == b"DUCK"
    if start.startswith(b"PAR1"):
        return read_parquet(content, database, log)
    if start[8:12] == b"DUCK":
        return read_database(content, spec.table, database, log)
    if start.startswith(b"SQLite format 3\0"):
        message = 'This is a SQLite database. Add a query to this input, such as query = "SELECT * FROM deaths".'
        raise Unreadable("which-table", message)
    text = as_utf8(content, spec.encoding or declared_encoding(start), database.folder, log)
    head = text.head(HEAD_BYTES)
    if pc_axis.is_pc_axis(head):
        log.note("PC-Axis.")
        return pc_axis.read_pc_axis(text.whole())
    if head.lstrip().startswith(("{", "[{", "[\n", "[\r")):
        log.note("JSON-stat.")
        return read_json_stat(text.whole(), names)
    if root_name(head) == "Workbook":
        log.note("Excel 2003 XML.")
        return read_xml_workbook(text.whole())
    if root_name(head) == "XTbML":
        return read_xtbml(text.whole(), spec, log)
    if head.lstrip().lower().startswith(("<!doctype", "<html", "<?xml", "<table", "%pdf")):
        message = (
            "This is a web page, a PDF or an unknown kind of XML, perhaps in place of a failed download. "
            "Save the table as CSV or .xlsx."
        )
        raise Unreadable("unknown-format", message)
    if is_lexis(head):
        log.note("A Lexis file of the Human Mortality Database.")
        return read_lexis(text.whole(), path.name)
    sdmx = None if spec.cells or spec.lines else sdmx_csv.read_header(head, names)
    separator = sdmx.separator if sdmx else delimited.find_separator(head, names)
    log.note(delimited.describe(separator))
    found = (None if whole else plain_list(text, separator, names, log)) or delimited.read_grid(text.whole(), separator)
    return sdmx_csv.read_sdmx(found, sdmx, names, log) if sdmx else found

"""Rows about persons that have a fault: set aside within `tolerate`, and written out for the file's owner."""

import pyarrow as pa

from ..columns.binding import Binding
from ..log import SHEET_STEP, Log
from ..sql import Database
from .records import FATES


def rejected_lines(database: Database, log: Log) -> str:
    """A table of the `line` of each rejected row, and the code of its first `fault`."""
    faults = " UNION ALL ".join(f"SELECT line, '{code}' AS fault FROM ({query})" for code, query in log.rejected)
    return database.table(f"SELECT line, min(fault) AS fault FROM ({faults}) GROUP BY line")


def excuse(database: Database, lines: str, reason: str, log: Log) -> None:
    """Forget the faults of the rows on `lines`, which a later file corrects or cancels."""
    if not log.rejected:
        return
    found = database.rows(f"SELECT line FROM {rejected_lines(database, log)} SEMI JOIN {lines} USING (line)")
    if not found:
        return
    log.account(log.role, FATES[reason], reason, [(None, len(found))])
    codes, mended = {code for code, _ in log.rejected}, {None, *(line % SHEET_STEP for (line,) in found)}
    left = ((code, f"FROM ({query}) ANTI JOIN {lines} USING (line)") for code, query in log.rejected)
    log.rejected = [(code, query) for code, query in left if database.rows(f"{query} LIMIT 1")]
    still = {code for code, _ in log.rejected}
    log.findings = [
        each for each in log.findings if each.code not in codes or (each.code in still and each.line not in mended)
    ]
    for code in sorted(still):
        log.add("error", code, "Later files do not mend all such rows. `durrer check --rejects FILE` writes them out.")


def tolerate(database: Database, sound: str, share: float | None, log: Log) -> None:
    """Turn the faults of single rows into one warning, if they are within `share`. It quotes nothing of the rows."""
    if not log.rejected or not share:
        return
    lines = rejected_lines(database, log)
    counts = database.rows(f"SELECT fault, count(*), min(line) FROM {lines} GROUP BY fault ORDER BY fault")
    bad, line = sum(count for _, count, _ in counts), min(line for _, _, line in counts)
    rows = bad + database.row(f"SELECT count(*) FROM {sound} ANTI JOIN {lines} USING (line)")[0]
    kinds = ", ".join(f"{code} {count:,}" for code, count, _ in counts)
    found = f"{bad:,} of {rows:,} rows ({bad / rows:.2%}) have faults: {kinds}."
    remedy = "`durrer check --rejects FILE` writes them out."
    codes = {code for code, _ in log.rejected}
    log.findings = [each for each in log.findings if each.severity != "error" or each.code not in codes]
    if bad / rows > share:
        message = f"{found} That is more than tolerate = {share:g} allows. Correct them: {remedy}"
        log.add("error", "too-many-rejects", message, line)
        return
    log.add("warning", "rejected-rows", f"{found} They are set aside, and count in no table. {remedy}", line)
    for code, count, _ in counts:
        log.account(log.role, "rejected", code, [(None, count)])


def rejected_rows(database: Database, binding: Binding, log: Log) -> pa.Table:
    """The rejected rows with all their cells as text, after `file`, `line` and `fault`."""
    lines, columns = rejected_lines(database, log), binding.table.columns
    raw = binding.table.load(database, range(len(columns)))
    cells = ", ".join(f"c{place}::VARCHAR" for place in range(len(columns)))
    rows = database.arrow(f"""
        SELECT line % {SHEET_STEP}, fault, {cells} FROM {raw} JOIN {lines} found USING (line) ORDER BY found.line""")
    names = ["file", "line", "fault"]
    for place, column in enumerate(columns, 1):
        names.append(f"{column.name} (column {place})" if column.name in names else column.name)
    return pa.table([pa.repeat(log.file, len(rows)), *rows.columns], names=names)

"""Lays the files of a register, or of a fund's members, over each other, record by record. See `records`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import pyarrow as pa

from ...schemas.inputs.roles import MEMBERS, Role
from ...schemas.recipe.input_spec import InputSpec
from ...schemas.sql_text import parquet_file
from ..columns.selection import conditions
from ..log import MOST_FAULTS, Log, shown
from ..sql import Database
from .days import count_by_day, question_days, question_deaths_of_members
from .records import COUNTED_ONCE, COUNTS, FILTERED, REJECTED, REMOVED, REPLACED
from .repeats import question_alike_files, shared_birth

_WHOLE, _FEWEST_WHOLE = 0.8, 20
"""A file delivers a month again if it holds this share of the month's earlier deaths, and so many in such months."""
_MOST_UNNAMED = 0.005
"""The share of a year's deaths, or of the members, that may go on that inference alone. It is worth 0.05 years."""
_IS_SAME = f"""(coalesce(new.born = old.born OR new.dated = old.dated, false) OR coalesce(new.born, new.dated) IS NULL
    OR old.state = {REJECTED})"""
"""An id names the same person only if one of the dates agrees too, or none can be compared."""


@dataclass
class Layer:
    """One of the files."""

    role: Role
    spec: InputSpec
    log: Log
    records: Path | None = None
    """None if a row is not one person."""
    id_column: str | None = None
    corrected: list[int] | None = None
    """The months, such as 201903, in which it corrects single records only. None if it does not correct by id."""

    @property
    def window(self) -> tuple[date, date]:
        return self.spec.observed_from or date.min, self.spec.observed_to or date.max

    def meets(self, other: "Layer") -> bool:
        return self.window[0] <= other.window[1] and other.window[0] <= self.window[1]


def lay_records_over(database: Database, layers: Sequence[Layer]) -> list[pa.Table]:
    """For each file, the `line` and the `reason` of the records that no longer count.

    The days of the records that are left are questioned too, as one file may fill the gaps of another.
    """
    run = database.connection.execute
    run("CREATE TABLE gone (file INT, line BIGINT, reason VARCHAR, state VARCHAR)")
    # A rejected correction and the record that it left standing. A later file that names one of them takes both.
    run("CREATE TABLE tied (old_file INT, old_line BIGINT, file INT, line BIGINT, state VARCHAR)")
    rows = {
        at: f"SELECT {at} AS file, * FROM {parquet_file(layer.records)}"
        for at, layer in enumerate(layers)
        if layer.records
    }
    counting = [at for at in rows if layers[at].spec.overlap != "remove"]

    def define(name: str, files: Sequence[str]) -> None:
        standing = f"({' UNION ALL BY NAME '.join(files)}) ANTI JOIN gone USING (file, line)"
        run(f"CREATE OR REPLACE VIEW every_{name} AS FROM {standing}")
        run(f"CREATE OR REPLACE VIEW {name} AS FROM every_{name} WHERE state = {COUNTS}")

    for at in rows:
        layer = layers[at]
        earlier = {other: layers[other] for other in counting if other < at and layer.meets(layers[other])}
        define("new", [rows[at]])
        define("old", [rows[other] for other in earlier] or [f"{rows[at]} LIMIT 0"])
        if layer.spec.overlap == "remove":
            is_added = at + 1 in rows and layers[at + 1].spec.overlap == "add"
            _remove(database, layer, rows[at + 1] if is_added else None)
        elif layer.spec.overlap == "replace" and earlier:
            _replace(database, layer, earlier, all(other.id_column for other in layers[:at]))
            _forget_whole_months(database, layer, earlier)
        elif layer.spec.overlap == "add" and earlier and layer.role != MEMBERS:
            if layer.id_column:
                _add(database, layer.log, layers)
            question_alike_files(database, "new", "old", [each.log.file for each in layers], layer.log)
        if layer.role == MEMBERS and layer.spec.overlap == "replace" and not layer.corrected:
            define("old", [rows[other] for other in counting if other < at] or [f"{rows[at]} LIMIT 0"])
            _refuse_parts_of_years(database, layer)
    # What is added to counts may be a few late rows.
    if judged := [at for at in counting if len(rows) == len(layers) or layers[at].spec.overlap != "add"]:
        define("old", [rows[at] for at in judged])
        _question_days(database, [layers[at] for at in judged])
    lost = f"SELECT line, min(reason) AS reason FROM gone WHERE state <> {FILTERED}"
    return [database.arrow(f"{lost} AND file = {at} GROUP BY line") for at in range(len(layers))]


def _question_days(database: Database, layers: Sequence[Layer]) -> None:
    role, log = layers[0].role, layers[0].log
    if role != MEMBERS:
        daily = count_by_day(database, "old", "(SELECT region, 1 AS n FROM old)")
        question_days(database, daily, role.main_figures[0], log)
        return
    spells = database.view("FROM old WHERE first_day <= last_day")
    first, last = database.row(f"SELECT min(first_day), max(last_day) FROM {spells}")
    if first:
        question_deaths_of_members(database, spells, (first, last), log)


def _add(database: Database, log: Log, layers: Sequence[Layer]) -> None:
    """Ids that restart agree by chance in an age and a day, or in a date of birth. Unique ones mostly agree."""
    # An age that is given may be the one reached in the year.
    pairs = database.table("""
        SELECT new.file, new.line, old.file AS other, new.has_birth AND old.has_birth AS has_birth,
            new.record = old.record OR new.has_birth <> old.has_birth AND new.dated = old.dated
                AND abs(new.age - old.age) <= 1 AND new.sex = old.sex AS exact
        FROM new JOIN old USING (person) WHERE new.born = old.born OR exact""")
    (unique,) = database.row(f"""
        SELECT (SELECT count(DISTINCT line) FROM {pairs}) >= count(*) / 2 FROM new SEMI JOIN old USING (person)""")
    repeats = database.table(f"FROM {pairs} WHERE exact AND (has_birth OR {unique})")
    count, line = database.row(f"""
        SELECT count(DISTINCT line), min(line) FROM {pairs} ANTI JOIN {repeats} USING (line)
        WHERE {"has_birth" if unique else "exact"}""")
    if count and unique:
        message = (
            f"{count:,} rows have the id and the date of birth of an earlier record, but another date of death. Both "
            'count. If these rows correct the earlier ones, write overlap = "replace".'
        )
        log.add("warning", "repeated-person", message, line)
    elif count:
        message = (
            f"{count:,} rows have the id, age and day of an earlier record. The ids start again and there is no date "
            "of birth, so they may be other persons, and all count. Delete those that are repeats."
        )
        log.add("warning", "repeated-person", message, line)
    count, line, other = database.row(f"SELECT count(DISTINCT line), min(line), arg_min(other, line) FROM {repeats}")
    if count:
        database.connection.execute(f"INSERT INTO gone SELECT file, line, '{COUNTED_ONCE}', {COUNTS} FROM {repeats}")
        message = (
            f"{count:,} rows repeat the id and the dates of a row in {layers[other].log.file} or another earlier file. "
            'Each person counts once, as in the earlier file. If these rows correct it, write overlap = "replace".'
        )
        log.add("warning", "repeated-person", message, line)


def _namesakes(database: Database, layer: Layer) -> str:
    """Pair each row of the file with the earlier records that have its id. A member's spells go together.

    Records that count, are filtered or are rejected do not compete: only the kind whose dates agree best is paired.
    """
    kind, same = "old_state", "same"
    holders = "count(*) OVER (PARTITION BY line)"
    claims = f"count(*) OVER (PARTITION BY old_file, old_line, state = {FILTERED})"
    if layer.role == MEMBERS:
        kind, same, holders, claims = f"old_state = {FILTERED}", "bool_or(same) OVER (PARTITION BY person)", "1", "1"
    return database.table(f"""
        SELECT * REPLACE ({same} AS same), {holders} AS holders, {claims} AS claims FROM (
            FROM (
                SELECT person, new.file, new.line, new.state, new.year * 100 + new.month AS month, old.file AS old_file,
                    old.line AS old_line, old.state AS old_state, old.born AS old_born, {_IS_SAME} AS same,
                    coalesce(new.record = old.record, false) AS exact,
                    coalesce(new.born = old.born, true) AS same_birth,
                    (coalesce(new.born = old.born, false)::INT + coalesce(new.dated = old.dated, false)::INT)
                        * if(old.state = {REJECTED}, 3, 2)
                        + ((new.state = {FILTERED}) = (old.state = {FILTERED}))::INT AS agreement
                FROM every_new new JOIN every_old old USING (person)
            ) WHERE same OR old_state <> {FILTERED}
            QUALIFY max(agreement) OVER (PARTITION BY line, {kind}) = max(agreement) OVER (PARTITION BY line))""")


def _remove(database: Database, layer: Layer, added: str | None) -> None:
    """`added` has the records that the next file adds. If that is this file again, it may well hold new persons."""
    pairs, log = _namesakes(database, layer), layer.log
    found = database.table(f"FROM {pairs} WHERE exact OR same AND holders = 1")
    message = (
        "This id belongs to several earlier records, or to one with other dates. Give the dates as they are there."
    )
    _refuse(database, f"{pairs} ANTI JOIN {found} USING (line)", message, log)
    count = _take(database, found, REMOVED, layer)
    unknown, line = database.row(f"SELECT count(*), min(line) FROM new ANTI JOIN {pairs} USING (line)")
    others = f"""
        FROM (SELECT person FROM ({added}) WHERE state = {COUNTS} EXCEPT SELECT person FROM new)
        UNION ALL (SELECT person FROM new EXCEPT SELECT person FROM ({added})) LIMIT 1"""
    if unknown and (not added or database.rows(others)):
        message = (
            f"{unknown:,} rows cancel nothing, as no earlier file has their id. Correct the ids or delete the rows, "
            "and list this file after the one that it corrects."
        )
        log.add("warning" if count else "error", "unknown-person", message, line)


def _replace(database: Database, layer: Layer, earlier: dict[int, Layer], all_have_ids: bool) -> None:
    """Replace persons by their id, if it is unique. Otherwise the file is left to replace whole months or years."""
    every, log, of_members = _namesakes(database, layer), layer.log, layer.role == MEMBERS
    # A filter that only this file has chooses among the corrections. One that both have is about the persons.
    own = conditions(layer.spec)
    alike = [at for at, other in earlier.items() if all(each in conditions(other.spec) for each in own)]
    pairs = database.table(f"""
        FROM {every} WHERE state <> {FILTERED} OR list_contains({alike}::INT[], old_file) AND same AND same_birth
            AND holders = 1""")
    months = database.rows("""
        SELECT year * 100 + month, given, coalesce(held, 0)
        FROM (SELECT year, month, count(*) AS given FROM new GROUP BY ALL) LEFT JOIN (
            SELECT year, month, count(*) AS held FROM old SEMI JOIN new USING (year, slice) GROUP BY ALL
        ) USING (year, month) ORDER BY 1""")
    whole = {month: given for month, given, held in months if given >= _WHOLE * held and (held or not all_have_ids)}
    if sum(whole.values()) < _FEWEST_WHOLE and all_have_ids:
        whole = {}
    (by_id,) = database.row(f"SELECT max(holders) = 1 AND avg(same::INT) >= 0.5 FROM {pairs}")
    if by_id is None and layer.id_column and all_have_ids and not whole:
        by_id = _are_new_persons(database, of_members, sum(min(given, held) for _, given, held in months))
    if of_members and not (by_id and _has_the_window_of(layer, list(earlier.values()), bool(whole))):
        _refuse_few_members(database, layer)
        return
    if not by_id:
        return
    message = (
        "The earlier spells with this id have other dates of both birth and entry. "
        if of_members
        else "This id is in this file twice, or the earlier record with it has other dates of both birth and death. "
    ) + 'Correct the id; or cancel that record with overlap = "remove", and add this one.'
    doubtful = [month for month, _, held in months if (held or of_members) and month not in whole]
    is_doubtful = f"list_contains({doubtful}::INT[], month)"
    sound = database.view(f"FROM {pairs} WHERE state <> {REJECTED}")
    _refuse(database, f"{sound} WHERE {is_doubtful} AND (claims > 1 OR NOT same)", message, log)
    if not _may_drop_the_unnamed(database, pairs, list(whole), layer):
        whole = {}
    again = f" It delivers these months again: {', '.join(map(_month, whole))}." if whole and not of_members else ""
    _take(database, database.view(f"FROM {sound} WHERE same"), REPLACED, layer, again)
    if _keep_what_rejects_name(database, pairs, list(whole)):
        whole = {}
    _correct_only(layer, [month for month, _, _ in months if month not in whole])
    passed, line = database.row(f"""
        SELECT count(DISTINCT line), min(line) FROM {every} WHERE state = {FILTERED} AND same
            AND (old_file, old_line) IN (SELECT (file, line) FROM old)""")
    if passed and (doubtful or not months):
        message = (
            f"{passed:,} rows that `where` or `drop` takes out replace nothing, so the earlier records with their ids "
            "still count. To cancel those, give both inputs the same `where` and `drop`, or list them in a file with "
            'overlap = "remove".'
        )
        log.add("warning", "partly-replaced", message, line)
    unknown, line = database.row(f"""
        SELECT count(*), min(line) FROM (SELECT line, year * 100 + month AS month FROM new)
        ANTI JOIN {pairs} USING (line) WHERE {is_doubtful}""")
    if unknown:
        message = f"{unknown:,} rows have an id that no earlier file has, and are added. Check that they are new."
        log.add("warning", "unknown-person", message, line)
    most = [month for month, given, held in months if month in doubtful and held / 2 < given < held]
    if most:
        what = "members" if of_members else f"deaths of {', '.join(map(_month, most[:12]))}"
        message = (
            f"This file has most {what}, but not all. Those that it lacks still count. To cancel them, list them in a "
            'file with overlap = "remove".'
        )
        log.add("warning", "partly-replaced", message)


def _are_new_persons(database: Database, of_members: bool, comparable: int) -> bool:
    """Whether a file with none of the earlier ids holds further persons, and not the earlier ones renumbered."""
    born = "born" if of_members else shared_birth(database, "new", "old")
    same = "born, dated" if born == "born" else "age, dated, slice"
    (alike,) = database.row(f"SELECT count(*) FROM new SEMI JOIN old USING ({same})")
    unique = "SELECT count(DISTINCT person) = count(person) AND count(person) > 0 FROM {}"
    return alike < comparable / 2 and (of_members or all(database.row(unique.format(of))[0] for of in ("new", "old")))


def _keep_what_rejects_name(database: Database, pairs: str, whole: list[int]) -> bool:
    """Let the records stand whose corrections are rejected. If there are any, the rest of `whole` goes by record."""
    kept = database.table(f"""
        SELECT old_file, old_line, file, line FROM {pairs} WHERE state = {REJECTED} AND same
            AND (old_file, old_line) IN (SELECT (file, line) FROM old)""")
    (count,) = database.row(f"""
        INSERT INTO tied SELECT *, {REJECTED} FROM {kept}
        UNION ALL SELECT file, line, old_file, old_line, {COUNTS} FROM {kept}""")
    if count:
        database.connection.execute(f"""
            INSERT INTO gone SELECT file, line, '{REPLACED}', state FROM old SEMI JOIN new USING (year, slice)
            WHERE list_contains({whole}::INT[], year * 100 + month)
                AND (file, line) NOT IN (SELECT (old_file, old_line) FROM {kept})""")
    return count > 0


def _forget_whole_months(database: Database, layer: Layer, earlier: dict[int, Layer]) -> None:
    """Hide from later files the records whose months this one replaces whole. Reconciling drops their counts."""
    first, last = layer.window
    within = [at for at, other in earlier.items() if first <= other.window[0] and other.window[1] <= last]
    if not (layer.role == MEMBERS and layer.corrected):
        database.connection.execute(f"""
            INSERT INTO gone SELECT file, line, '{REPLACED}', {FILTERED} FROM old
            WHERE (year, slice) IN (SELECT (year, slice) FROM new) AND (year, month) IN (SELECT (year, month) FROM new)
                AND list_contains({within}::INT[], file)
                AND NOT list_contains({layer.corrected or []}::INT[], year * 100 + month)""")


def _correct_only(layer: Layer, months: list[int]) -> None:
    """Keep the file from replacing these months whole. A file of members is one piece, for all its years."""
    first, last = layer.window
    is_piece = layer.role == MEMBERS and months
    layer.corrected = [100 * year for year in range(first.year, last.year + 1)] if is_piece else months


def _has_the_window_of(layer: Layer, earlier: Sequence[Layer], may_be_longer: bool) -> bool:
    """A member's new spells stand for the old ones only if they are observed for the same time."""
    (first, last), firsts, lasts = layer.window, *zip(*(other.window for other in earlier), strict=True)
    return (first, last) == (min(firsts), max(lasts)) or (may_be_longer and first <= min(firsts) <= max(lasts) <= last)


def _refuse_few_members(database: Database, layer: Layer) -> None:
    first, last = layer.window
    given, held = database.row(f"""
        SELECT (SELECT count(*) FROM new), count(*) FROM old SEMI JOIN new USING (slice)
        WHERE greatest(first_day, DATE '{first}') <= least(last_day, DATE '{last}')""")
    if given < held / 2:
        message = (
            f"This file would replace all {held:,} spells of its years with its own {given:,}. To correct single "
            "members, both files need a column `id` with the same ids, and the same observed_from and observed_to. "
            'For further members, write overlap = "add".'
        )
        layer.log.add("error", "month-shrinks", message)
        _correct_only(layer, [0])


def _refuse_parts_of_years(database: Database, layer: Layer) -> None:
    """Stop where a file of members would replace a year of which it observes less than the earlier files do."""
    (first, last), day = layer.window, timedelta(1)
    for start, end, key, edge, own in (
        (date(first.year, 1, 1), first - day, "observed_to", first - day, "observed_from"),
        (last + day, date(last.year, 12, 31), "observed_from", last + day, "observed_to"),
    ):
        observed = f"greatest(first_day, DATE '{start}') <= least(last_day, DATE '{end}')"
        if start <= end and database.rows(f"SELECT 1 FROM old SEMI JOIN new USING (slice) WHERE {observed} LIMIT 1"):
            message = (
                f"This file replaces whole years, so the time from {start} to {end} would be lost. Give it overlap = "
                f'"add", and the earlier files {key} = "{edge}"; leave out those that then have no time left. Or '
                f"deliver it with those days too, and move its {own}."
            )
            layer.log.add("error", "partly-replaced", message)


def _may_drop_the_unnamed(database: Database, pairs: str, months: Sequence[int], layer: Layer) -> bool:
    """That a month is delivered whole is only inferred. So few persons may go with it, and they are counted aloud."""
    years = database.rows(f"""
        SELECT year, count(*) FILTER (list_contains({months}::INT[], year * 100 + month) AND named IS NULL), count(*)
        FROM old SEMI JOIN new USING (year, slice) LEFT JOIN (
            SELECT DISTINCT old_file AS file, old_line AS line, true AS named FROM {pairs} WHERE same
        ) USING (file, line) GROUP BY year ORDER BY year""")
    if not (lost := sum(count for _, count, _ in years)):
        return True
    year, count, held = max(years, key=lambda each: each[1] / each[2])
    what, those, of = ("whole months", "deaths of these months", f"the deaths of {year}")
    if layer.role == MEMBERS:
        what, those, of = "all members", "spells", "all"
    keep = 'list this file twice: with overlap = "remove", and then with "add".'
    if count <= _MOST_UNNAMED * held:
        message = (
            f"This file is taken to deliver {what} again, so {lost:,} earlier {those}, whose ids it lacks, no longer "
            f"count. If they should, {keep}"
        )
        layer.log.add("warning", "month-shrinks", message)
        return True
    message = (
        f"This file seems to deliver {what} again, but lacks the ids of {lost:,} earlier {those}: {count / held:.1%} "
        f"of {of}, and at most {_MOST_UNNAMED:.1%} are dropped unasked. If they no longer count, add to this input "
        f"ignore = [{shown(layer.id_column)}]. If they still count, {keep}"
    )
    layer.log.add("error", "month-shrinks", message)
    return False


def _take(database: Database, pairs: str, reason: str, layer: Layer, remark: str = "") -> int:
    (count,) = database.row(f"INSERT INTO gone SELECT DISTINCT old_file, old_line, '{reason}', old_state FROM {pairs}")
    database.connection.execute(f"""
        INSERT INTO gone SELECT file, line, '{reason}', state FROM tied SEMI JOIN {pairs} USING (old_file, old_line)""")
    code, verb = ("removed", "Cancels") if reason == REMOVED else ("replaced", "Replaces")
    message = f"{verb} {count:,} {'spells' if layer.role == MEMBERS else 'records'} of earlier files, by their id."
    layer.log.add("info", code, message + remark)
    layer.log.note(message)
    if layer.role != MEMBERS:
        return count
    shared, line = database.row(f"""
        SELECT count(*), min(line) FROM (
            SELECT min(line) AS line FROM {pairs} GROUP BY person
            HAVING count(DISTINCT old_born) > count(DISTINCT line))""")
    if shared:
        message = (
            f"{shared:,} ids belong to several persons, by their dates of birth, and the spells of all of them go. "
            'List those who stay in a file with overlap = "add".'
        )
        layer.log.add("warning", "ambiguous-person", message, line)
    return count


def _refuse(database: Database, rows: str, message: str, log: Log) -> None:
    lines = f"SELECT line, count(*) OVER () FROM (SELECT DISTINCT line FROM {rows}) ORDER BY line LIMIT {MOST_FAULTS}"
    if found := database.rows(lines):
        log.faults("ambiguous-person", [(line, message) for line, _ in found], found[0][1])


def _month(month: int) -> str:
    return f"{month // 100}-{month % 100:02}" if month % 100 else str(month // 100)

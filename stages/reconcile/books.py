"""Keeps the balance while reconciling: what each step takes out of the staging database, by role, file and time."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import astuple, dataclass
from pathlib import Path

from ...demography.errors import InputError
from ...schemas.balance import Entry, Fate, closes
from ...schemas.inputs import TOTAL
from ...schemas.inputs.roles import DEATHS, POPULATION, Role
from ...schemas.sql_text import file_literal
from ..staging.database import StagingDatabase
from ..staging.times import IS_OLD_TERRITORY, year_of
from .totals import PLAIN

NO_TABLE = "the region or stratum has no table"


@dataclass(frozen=True)
class Held:
    """The counts of one file and time `t` that are stored."""

    role: str
    file: str
    t: int
    count: float
    young: float
    """Those below the recipe's first age."""
    in_totals_only: bool = False


@dataclass(frozen=True)
class Accounts:
    removed: tuple[Entry, ...] = ()
    held: tuple[Held, ...] = ()


@dataclass(frozen=True)
class _Sums:
    count: float = 0
    young: float = 0


_Place = tuple[int, int]
"""An input table and a time `t`."""


def open_balance(what: str, expected: float, found: float) -> InputError:
    return InputError(
        f"The balance does not close, so nothing is published: {what} should be {expected:,.10g}, but are "
        f"{found:,.10g}. This is a fault in durrer: please report it with the recipe."
    )


class Books:
    """Opened once the files are loaded. A step that loses counts outside `leaving` stops the run at `close`."""

    def __init__(self, db: StagingDatabase) -> None:
        self.db = db
        self.roles = [role for role in db.roles if role.additive]
        self.entries: list[Entry] = []
        self._own_rows = dict.fromkeys(self.roles, "true")
        if POPULATION in self.roles:
            # At a change of territory, the counts of unchanged regions are copied. The copies come from no file.
            old = f"SELECT DISTINCT part, t FROM population WHERE {IS_OLD_TERRITORY}"
            if db.value(f"CREATE TEMP TABLE given_old AS {old}"):
                self._own_rows[POPULATION] = f"NOT ({IS_OLD_TERRITORY}) OR (part, t) IN (SELECT part, t FROM given_old)"
        self._sums: dict[Role, dict[_Place, _Sums]] = {}
        self._lost: dict[tuple[Role, str], dict[_Place, float]] = defaultdict(dict)
        for role in self.roles:
            self._sums[role] = self._measure(role)
            self._enter_unloaded(role)

    @contextmanager
    def leaving(self, fate: Fate, reason: str, *roles: Role) -> Iterator[None]:
        """Enter what the enclosed step takes out of `roles`, or of any."""
        watched = [role for role in roles or self.roles if role in self.roles]
        for role in watched:
            self._require_unchanged(role)
        yield
        for role in watched if not self.db.failed else ():
            before, after = self._sums[role], self._measure(role)
            for src, t in sorted(before.keys() | after.keys()):
                lost = before.get((src, t), _Sums()).count - after.get((src, t), _Sums()).count
                self._enter(role, src, year_of(t), fate, reason, lost)
                self._lost[role, reason][src, t] = lost
            self._sums[role] = after

    def close(self) -> Accounts:
        for role in self.roles:
            self._require_unchanged(role)
        held = (
            Held(role.name, self.db.file(src), t, sums.count, sums.young)
            for role in self.roles
            for (src, t), sums in sorted(self._sums[role].items())
        )
        return Accounts(tuple(self.entries), tuple(held))

    def with_totals(self, accounts: Accounts, levels: dict[int, str]) -> Accounts:
        """Deaths that the total of all regions has beyond its regions are used, although their region has no table."""
        totals, plain = ([g for g, level in levels.items() if level == name] for name in (TOTAL, PLAIN))
        lost = self._lost[DEATHS, NO_TABLE]
        if not totals or not any(lost.values()):
            return accounts
        removed, held = list(accounts.removed), list(accounts.held)
        signed = "if(g IN (SELECT unnest(?)), value, -value)"
        query = f"SELECT t, fsum({signed}) AS count FROM deaths WHERE g IN (SELECT unnest(?)) GROUP BY t ORDER BY t"
        for row in self.db.rows(query, totals, totals + plain):
            files = {self.db.file(src): count for (src, t), count in lost.items() if t == row.t and count > 0}
            for file, count in files.items() if not closes(row.count, 0) else ():
                share = row.count * count / sum(files.values())
                removed.append(Entry(DEATHS.name, file, year_of(row.t) or None, "left out", NO_TABLE, -share))
                held.append(Held(DEATHS.name, file, row.t, share, 0, in_totals_only=True))
        return Accounts(tuple(removed), tuple(held))

    def check_stored(self, folder: Path) -> None:
        """Compare the written tables with the staging database."""
        for role in (role for role in self.db.roles if role.additive):
            expected = self.db.value(f'SELECT coalesce(fsum(value), 0) FROM "{role}"')
            stored = self.db.value(f"SELECT coalesce(fsum({_count(role)}), 0) FROM {_file(folder / f'{role}.parquet')}")
            if not closes(expected, stored):
                raise open_balance(f"the stored {role.noun}", expected, stored)

    def _require_unchanged(self, role: Role) -> None:
        if self.db.failed or role not in self.db.roles:
            return
        expected = math.fsum(each.count for each in self._sums[role].values())
        # Rows that a step derived from another input do not count. Most tables have none.
        if closes(expected, self.db.value(f'SELECT coalesce(fsum(value), 0) FROM "{role}"')):
            return
        if not closes(expected, found := math.fsum(each.count for each in self._measure(role).values())):
            raise open_balance(f"the reconciled {role.noun}", expected, found)

    def _measure(self, role: Role) -> dict[_Place, _Sums]:
        db, own = self.db, self.db.sources(role)
        if role not in db.roles:
            return {}
        first = (db.recipe.ages and db.recipe.ages.first) or 0
        young = f"lo >= 0 AND hi <= {2 * first}" if first else "false"
        rows = db.rows(f"""
            SELECT src, t, {young} AS young, coalesce(fsum(value), 0) AS count
            FROM "{role}" WHERE {self._own_rows[role]} GROUP BY 1, 2, 3 ORDER BY 1, 2, 3""")
        # With `decrement`, deaths may be taken from the deaths by cause. They count for the file that they stand for.
        owners = {t: src for src, t in self._sums.get(role, ())}
        sums: dict[_Place, _Sums] = defaultdict(_Sums)
        for row in rows:
            if row.src in own or role == DEATHS:
                place = (row.src if row.src in own else owners.get(row.t, own[0]), row.t)
                count, below = astuple(sums[place])
                sums[place] = _Sums(count + row.count, below + row.count * bool(row.young))
        return dict(sums)

    def _enter_unloaded(self, role: Role) -> None:
        """Enter what the readers gave and the staging database lacks: rejected rows, and unlisted regions."""
        db, year = self.db, "year(date)" if role.is_stock else "year"
        is_rejected = "file_row_number IN (SELECT unnest(?::BIGINT[]))"
        for src in db.sources(role) if not db.failed else ():
            table = db.tables[src]
            loaded: dict[int, float] = defaultdict(float)
            for (source, t), sums in self._sums[role].items():
                loaded[year_of(t)] += sums.count if source == src else 0
            for row in db.rows(
                f"""SELECT coalesce({year}, 0) AS year, fsum({_count(role)}) AS count,
                        coalesce(fsum({_count(role)}) FILTER ({is_rejected}), 0) AS rejected
                    FROM {_file(table.path)} GROUP BY 1 ORDER BY 1""",
                table.rejected.tolist(),
            ):
                self._enter(role, src, row.year, "rejected", "the row has a fault", row.rejected)
                unlisted = row.count - row.rejected - loaded[row.year]
                if "areas" not in db.recipe.inputs and not closes(row.count, row.count - unlisted):
                    raise open_balance(f"the {role.noun} of {db.file(src)}", row.count, row.count - unlisted)
                self._enter(role, src, row.year, "filtered", "by `areas`", unlisted)

    def _enter(self, role: Role, src: int, year: int, fate: Fate, reason: str, count: float) -> None:
        if not closes(count, 0):
            self.entries.append(Entry(role.name, self.db.file(src), year or None, fate, reason, count))


def _count(role: Role) -> str:
    return " + ".join(f"coalesce({name}, 0)" for name in role.main_figures)


def _file(path: Path) -> str:
    return f"read_parquet({file_literal(path)}, file_row_number = true, hive_partitioning = false)"

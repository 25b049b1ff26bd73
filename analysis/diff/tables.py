"""Which tables differ between two releases, and at which ages."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from ...demography.comparison.arriaga import gap_by_age
from ...schemas.sql_text import identifier
from ..compare.stored_table import floats
from .pair import ReleasePair, either_keys, same_keys

PERIOD = ("basis", "period_start", "period_end")
_COMPARED = ("age", "age_width", "lx", "ex", "qx", "qx_raw")
_SAME_Q, _SAME_E = 1e-12, 1e-9
"""Changes in q and e up to this size are ignored: two platforms differ by less."""
_ROWS_AT_ONCE = 500_000


def changed_tables(pair: ReleasePair) -> pa.Table:
    """One row for each table that is `new`, `gone` or `moved`. A suppressed table moves with its raw q.

    `e_old` and `e_new` are at `age`, the first age that both tables have: e0, unless one starts later.
    """
    keys = [*pair.groups, *PERIOD]
    names = ", ".join(map(identifier, keys))
    old, new = (pair.view_of(release, "life_table", [*PERIOD, *_COMPARED]) for release in (pair.old, pair.new))
    pair.connection.execute(
        f"""CREATE VIEW both_tables AS
            SELECT {either_keys([*keys, "age"])}, a.age IS NOT NULL AS in_old, b.age IS NOT NULL AS in_new,
                   a.lx AS l_old, b.lx AS l_new, a.ex AS e_old, b.ex AS e_new,
                   CASE WHEN a.age_width = b.age_width THEN b.qx - a.qx END AS q_change,
                   NOT (in_old AND in_new) OR (a.qx IS NULL) <> (b.qx IS NULL) OR (a.ex IS NULL) <> (b.ex IS NULL)
                       OR abs(b.qx - a.qx) > {_SAME_Q} OR abs(b.ex - a.ex) > {_SAME_E}
                       OR (a.qx IS NULL AND abs(b.qx_raw - a.qx_raw) > {_SAME_Q}) AS differs
            FROM ({old}) a FULL JOIN ({new}) b ON {same_keys([*keys, "age"])};
            CREATE TABLE changed AS
            SELECT {names}, status, first.age AS age, first.e_old AS e_old, first.e_new AS e_new,
                   first.e_new - first.e_old AS e_change, largest.q_change AS largest_q_change, largest.age AS at_age
            FROM (SELECT {names},
                      CASE WHEN NOT bool_or(in_old) THEN 'new' WHEN NOT bool_or(in_new) THEN 'gone' ELSE 'moved' END
                          AS status,
                      arg_min({{age: age, e_old: e_old, e_new: e_new}},
                              age + 1000 * (in_old <> in_new)::INT + 500 * (l_old + l_new IS NULL)::INT) AS first,
                      arg_max({{age: age, q_change: q_change}}, (abs(q_change), -age)) FILTER (q_change <> 0) AS largest
                  FROM both_tables GROUP BY ALL HAVING bool_or(differs))"""
    )
    return pair.query("FROM changed ORDER BY ALL")


def lost_figures(pair: ReleasePair) -> pa.Table:
    """The tables of `changed_tables` that have lost their figure or start at another age, which `e_change` hides."""
    names = ", ".join(map(identifier, [*pair.groups, *PERIOD]))
    return pair.query(
        f"""FROM (SELECT {names}, min(age) FILTER (in_old) AS age_old, min(age) FILTER (in_new) AS age_new,
                         arg_min_null(e_old, age) FILTER (in_old) AS e_old,
                         arg_min_null(e_new, age) FILTER (in_new) AS e_new
                  FROM both_tables GROUP BY ALL HAVING bool_or(in_old) AND bool_or(in_new))
            WHERE age_old <> age_new OR (e_old NOTNULL AND e_new ISNULL) ORDER BY ALL"""
    )


def change_by_age(pair: ReleasePair) -> pa.Table:
    """Arriaga's symmetric split of each `e_change` of `changed_tables`, without the ages that add nothing."""
    keys = [*pair.groups, *PERIOD]
    names = ", ".join(f"a.{identifier(key)}" for key in keys)
    rows = pair.connection.sql(
        f"""SELECT {names}, a.age, a.age = b.age AS starts, l_old, a.e_old, l_new, a.e_new
            FROM both_tables a JOIN changed b ON {same_keys(keys)}
            WHERE e_change IS NOT NULL AND a.e_old + a.e_new IS NOT NULL ORDER BY ALL"""
    ).to_arrow_reader(_ROWS_AT_ONCE)
    return pa.concat_tables(_split(tables, keys) for tables in _whole_tables(rows))


def _whole_tables(rows: pa.RecordBatchReader) -> Iterator[pa.Table]:
    rest = rows.schema.empty_table()
    for batch in rows:
        rest = pa.concat_tables([rest, pa.Table.from_batches([batch])])
        last = int(np.flatnonzero(rest["starts"].to_numpy())[-1])
        yield rest.slice(0, last)
        rest = rest.slice(last)
    yield rest


def _split(rows: pa.Table, keys: list[str]) -> pa.Table:
    starts = rows["starts"].to_numpy().astype(bool)
    table = np.cumsum(starts) - 1
    place = table, np.arange(len(rows)) - np.flatnonzero(starts)[table]
    columns = np.zeros((4, starts.sum(), place[1].max(initial=0) + 1))
    for values, name in zip(columns, ("l_old", "e_old", "l_new", "e_new"), strict=True):
        values[place] = floats(rows[name])
    years = gap_by_age(*columns, symmetric=True)[place]
    return rows.select([*keys, "age"]).append_column("years", pa.array(years)).filter(np.abs(years) > _SAME_Q)

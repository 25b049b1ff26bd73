"""The rules for an input that is a query. No message quotes a value, as it may be a URL with a password."""

import re
from collections.abc import Set

_FOR_FILES = ("sheet", "table", "member", "encoding", "separator", "header", "lines", "cells", "across")
_DATABASE_URL = re.compile(r"(?i)(jdbc:)?(postgres|mysql|mariadb|mssql|oracle|sqlite|duckdb)[\w+]*://")
_NAME_IT = (
    'Give the connection a name, such as database = "registry", with a `query`, and put its URL into the '
    "environment variable DURRER_DATABASE_REGISTRY. Every release keeps its recipe, so that must hold no password"
)


def check_origin(path: str, database: str | None, keys: Set[str]) -> None:
    """Raise unless an input names one file or one database. `keys` are those that have a value."""
    queries = keys & {"query", "query_file"}
    if _DATABASE_URL.match(path) or (queries and "://" in path):
        raise ValueError(f"`path` is for files. {_NAME_IT}")
    if database is not None and not re.fullmatch("[A-Za-z][A-Za-z0-9_-]*", database):
        raise ValueError(f"`database` is a name of letters, digits, - and _. {_NAME_IT}")
    if path and database:
        raise ValueError("give a `path` or a `database`, not both")
    if not path and not database:
        raise ValueError("`path` is missing. Add it, or else a `database` and its `query`")
    if len(queries) > 1:
        raise ValueError("give a `query` or a `query_file`, not both")
    if database and not queries:
        raise ValueError('`database` needs a `query` or a `query_file`, such as query = "SELECT * FROM deaths"')
    if queries and (idle := [name for name in _FOR_FILES if name in keys]):
        raise ValueError(f"a query gives named columns, so remove `{'`, `'.join(idle)}`")


def variable_of(database: str) -> str:
    """The environment variable that holds a connection's URL."""
    return f"DURRER_DATABASE_{database.upper().replace('-', '_')}"


def secret_of(database: str) -> str:
    """The Prefect secret that holds it, if the environment does not."""
    return f"durrer-database-{database.lower().replace('_', '-')}"

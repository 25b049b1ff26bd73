"""What a failed query may say. Once rows are read, a database's own message may quote one, and is withheld."""

import re

from ..log import shown

_CAUSES = re.compile(
    "division by zero|invalid input syntax|invalid value|out of range|overflow|Conversion Error|malformed JSON|"
    "decode to UTF-8|more than one row|statement timeout|permission denied|read-only transaction|readonly database|"
    "disk image is malformed|Out of Memory"
)
"""Words of such a message that can be passed on."""
_NO_USE_WAITING = re.compile(
    "(?i)authentication|password|denied|login failed|not permitted|pg_hba|does not exist|unknown database|invalid"
)


class QueryFault(Exception):
    """The query gave no result. Its message holds no password and no value of a row."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code, self.message = code, message


def lost(cause: str = "The connection was lost before the last row had come") -> QueryFault:
    return QueryFault("lost-connection", f"{cause}. Run again when the database can be reached.")


def not_connected(error: BaseException) -> QueryFault:
    cause = f"There is no connection: {_words_of(error)}"
    is_final = _NO_USE_WAITING.search(str(error))
    return QueryFault("no-connection", f"{cause}. Correct its URL, or the account.") if is_final else lost(cause)


def not_understood() -> QueryFault:
    """For a URL that a driver cannot parse. Its own message quotes the part at fault, which may be of the password."""
    return QueryFault(
        "no-connection",
        "The driver does not accept its URL. Check the port, the account and each parameter after the `?`. "
        "In a password, write % as %25, & as %26 and @ as %40.",
    )


def needs_zone(cause: str) -> QueryFault:
    remedy = 'Name the zone in which the days count, such as time_zone = "Europe/Zurich".'
    return QueryFault("time-zone", f"{cause}. {remedy}")


def unknown_zone(zone: str | None) -> QueryFault:
    return needs_zone(f"The database does not know the time zone {shown(zone or 'UTC')}")


def refused(error: BaseException) -> QueryFault:
    """For an error from before any row was read."""
    return QueryFault("bad-query", f"The database refuses the query: {_words_of(error)}. Correct the query.")


def failed(error: BaseException) -> QueryFault:
    """For an error from any later moment."""
    cause = found[0] if (found := _CAUSES.search(str(error))) else type(error).__name__
    return QueryFault(
        "bad-query",
        f"The query failed while it ran ({cause}). The database's message is withheld, as it may quote a person: "
        "run the query in the database's own client to see it.",
    )


def _words_of(error: BaseException) -> str:
    """Without the driver's prefix and its copy of the query."""
    text = re.split(r"\n+(?:Query was|LINE \d+):", str(error))[0]
    return " ".join(re.sub(r"^[A-Z_]+: (\[libpq\] )?Failed to [\w ]+: (ERROR:)?", "", text).split()).rstrip(".")

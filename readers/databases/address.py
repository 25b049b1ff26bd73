"""`Address`: a database's URL, with its password kept apart so that no driver can print it."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import quote, unquote

from .faults import QueryFault

_AS_PARAMETER = re.compile(r"(?i)(?<=[?&])password=([^&]*)&?")
_AFTER_USER = re.compile(r"(?s)([^:/\[]*):(?!\d+/[^@]*\?[^@]*=)(.*)@([^@]*)")
"""Up to the last @, unless the colon is a port's and the @ stands in a parameter."""
_FURTHER_SECRETS = re.compile(r"(?i)(?:password|pwd|secret|token)=([^&;]+)")


@dataclass(frozen=True)
class Address:
    scheme: str
    rest: str = field(repr=False)
    """What follows `://`, without the password."""
    password: str | None = field(repr=False)

    def scrubbed(self, text: str) -> str:
        """A driver's message, without anything secret."""
        secrets = {self.password or "", *_FURTHER_SECRETS.findall(self.rest + "&" + unquote(self.rest))} - {""}
        for secret in sorted({*secrets, *(quote(each, safe="") for each in secrets)}, key=len, reverse=True):
            text = text.replace(secret, "***")
        return text


def address_of(url: str) -> Address:
    scheme, _, rest = url.strip().partition("://")
    if not rest or not re.fullmatch(r"[\w+]+", scheme):
        raise QueryFault("no-connection", "Its URL is not of the form postgresql://user:password@host:5432/name.")
    password = None
    if parts := _AFTER_USER.fullmatch(rest):
        user, password, host = parts.groups()
        rest = f"{user.replace('@', '%40')}@{host}"
    elif parameter := _AS_PARAMETER.search(rest):
        rest, password = _AS_PARAMETER.sub("", rest).rstrip("?&"), parameter[1]
    return Address(scheme.lower(), rest, password and _decoded(password))


def _decoded(password: str) -> str:
    """A password is percent-encoded, unless it cannot be. Then it was pasted as it is."""
    if not re.search("[@/]|%(?![0-9A-Fa-f]{2})", password):
        with suppress(UnicodeDecodeError):
            return unquote(password, errors="strict")
    return password

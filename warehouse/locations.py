"""Telling the URL of an object store from the path of a folder."""

import os
import re

from ..demography.errors import WarehouseError

Location = str | os.PathLike[str]

# A `Path` keeps one of a URL's two slashes, which Windows then turns round.
_SCHEME = r"(s3a?|gc?s|az|azure|abfss?|r2|https?|s?ftp|file):[/\\]+"


def url_of(location: Location) -> str | None:
    """The URL as `s3://bucket/prefix`, even if it went through a `Path`; None for a folder."""
    text = os.fspath(location)
    if not (start := re.match(_SCHEME, text, re.IGNORECASE) or re.match(r"([\w+]{2,})://", text)):
        return None
    if start[1].lower() not in ("s3", "s3a"):
        raise WarehouseError(
            f"A warehouse cannot be at a {start[1]}:// address. Give a folder's path, or s3://BUCKET/PREFIX with the "
            "server's address in AWS_ENDPOINT_URL."
        )
    parts = [part for part in re.split(r"[/\\]", text[start.end() :]) if part]
    if not parts or not re.fullmatch(r"[\w.-]+", parts[0]) or re.search("[@?#]", text):
        raise WarehouseError(  # The URL is not shown, as it may hold a secret.
            "Write the URL as s3://BUCKET/PREFIX, with no keys, port or options in it. Those go into "
            "AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and AWS_ENDPOINT_URL."
        )
    return f"s3://{'/'.join(parts)}"


def holds_url(location: Location) -> bool:
    """Whether it is a URL, or one that was taken for a relative path and made absolute."""
    return bool(re.search(rf"(^|[/\\]){_SCHEME}|\w\w://", os.fspath(location), re.IGNORECASE))

"""A series' name as a folder name, and back."""

import re
import unicodedata
from urllib.parse import unquote

from ..demography.errors import WarehouseError

SERIES_FOLDER = "([a-z0-9-]|%[0-9A-F]{2})+"
RELEASE_FOLDER = "[1-9][0-9]*"
_LONGEST = 240  # File systems allow 255 bytes, and lock files add a suffix.


def folder_name(series: str) -> str:
    """Percent-encode all but `a-z0-9-`: no name is then a path or a glob, or collides where case is ignored."""
    encoded = unicodedata.normalize("NFC", series).encode(errors="replace")
    name = re.sub(b"[^a-z0-9-]", lambda match: b"%%%02X" % match[0][0], encoded).decode()
    if not 0 < len(name) <= _LONGEST:
        raise WarehouseError(
            f"The series name {series!r} cannot name a folder: it must have 1 to {_LONGEST} characters, where each "
            "byte other than a-z, 0-9 and - counts three. Shorten it, and put the long form into `title`."
        )
    return name


def series_name(folder: str) -> str | None:
    """The series that a folder holds; None for any other folder, such as a user's copy."""
    return unquote(folder) if re.fullmatch(SERIES_FOLDER, folder) else None

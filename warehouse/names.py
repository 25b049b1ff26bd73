"""A series' name as a folder name, and back."""

import hashlib
import re
import unicodedata
from urllib.parse import unquote

from ..demography.errors import WarehouseError

SERIES_FOLDER = "([a-z0-9-]|%[0-9A-F]{2})+"
RELEASE_FOLDER = "[1-9][0-9]*"
_LONGEST = 240  # File systems allow 255 bytes, and lock files add a suffix.
_LONGEST_NEW = 100  # Windows allows 260 characters for a whole path.
_DEVICE = "con|prn|aux|nul|(com|lpt)[0-9]"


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


def new_folder_name(series: str) -> str:
    """The name for a series that has no folder yet, which Windows accepts too.

    The name of a device gets its first letter encoded. A long name is cut, and ends in `_` and a hash.
    """
    name = folder_name(series)
    if re.fullmatch(_DEVICE, name):
        return f"%{ord(name[0]):02X}{name[1:]}"
    return f"{name[:40]}_{hashlib.sha256(name.encode()).hexdigest()[:16]}" if len(name) > _LONGEST_NEW else name


def is_cut(folder: str) -> bool:
    """Whether the folder's name was cut, so that only its manifests know the series."""
    return bool(re.fullmatch("[a-z0-9%A-F-]{40}_[0-9a-f]{16}", folder))


def series_name(folder: str) -> str | None:
    """The series that a folder holds; None for any other folder, such as a user's copy."""
    return unquote(folder) if re.fullmatch(SERIES_FOLDER, folder) else None


def lasting_name(path: str) -> str:
    """A DataFrame's file without its run's folder, which has another name each time."""
    return re.sub(r"^.*\.staging[/\\][0-9a-f]{32}[/\\]", "", path)

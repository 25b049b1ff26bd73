"""The SHA-256 of a file."""

import hashlib
from pathlib import Path

_CHUNK = 1 << 22
"""Large, as after each chunk a thread may have to wait for the interpreter's lock."""


def sha256(path: Path) -> str:
    digest, chunk = hashlib.sha256(), bytearray(min(path.stat().st_size + 1, _CHUNK))
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(chunk):
            digest.update(memoryview(chunk)[:size])
    return digest.hexdigest()

"""Reading a warehouse's files from a folder. `Bucket` does the same from an object store."""

import os
from collections.abc import Iterator
from pathlib import Path

from ..demography.errors import WarehouseError

CHUNK = 8 * 2**20


class StoreError(WarehouseError):
    """The object store failed or refused. That says nothing about the files in it."""


class Files:
    """An absent file raises FileNotFoundError."""

    def shown(self, path: Path) -> str:
        """What a message calls it."""
        return str(path)

    def entries(self, folder: Path) -> list[str]:
        try:
            return os.listdir(folder)
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            raise WarehouseError(f"Cannot read {folder}: {error.strerror}. Check its permissions.") from error

    def under(self, folder: Path) -> set[str]:
        """The files at any depth, by their paths within the folder."""
        return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}

    def exists(self, path: Path) -> bool:
        return path.exists()

    def size(self, path: Path) -> int:
        return path.stat().st_size

    def read(self, path: Path, start: int = 0, length: int | None = None) -> bytes:
        with path.open("rb") as file:
            file.seek(start)
            return file.read(length)

    def chunks(self, path: Path) -> Iterator[bytes]:
        return (self.read(path, start, CHUNK) for start in range(0, self.size(path), CHUNK))

    def fetch(self, path: Path) -> Path:
        """Make sure that the file is at this path on the local disk."""
        return path


LOCAL = Files()

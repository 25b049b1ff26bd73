"""The warehouse: a folder of numbered releases. Reading it takes no lock and writes nothing."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from ..demography.errors import WarehouseError, suggestion
from . import disk
from .names import RELEASE_FOLDER, folder_name, series_name
from .release import Release

_NUMBER = re.compile(RELEASE_FOLDER)
_OWNER = "owner.lock"


class Warehouse:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()

    @property
    def cache(self) -> Path:
        """The folder of the cache of read and reconciled inputs. Deleting it between runs loses nothing."""
        return self.path / ".cache"

    def require(self) -> None:
        """Raise if there are no releases here, so that a mistyped path is not taken for an empty warehouse."""
        if not (self.path / "releases").is_dir():
            raise WarehouseError(
                f"There are no releases in {self.path}. Make one with `durrer run RECIPE` or `durrer demo`, "
                "or name another warehouse with --warehouse."
            )

    def series(self) -> list[str]:
        names = (series_name(entry) for entry in self._entries(self.path / "releases"))
        return sorted(name for name in names if name and self.numbers(name))

    def numbers(self, series: str) -> list[int]:
        entries = self._entries(self.path / "releases" / folder_name(series))
        return sorted(map(int, filter(_NUMBER.fullmatch, entries)))

    def highest_number(self, series: str) -> int:
        """The highest number in use. Decisions count too, so that a lost release's approval is never inherited."""
        decided = (name.partition(".")[0] for name in self._entries(self.at(series, 1).decisions))
        return max([*self.numbers(series), *map(int, filter(_NUMBER.fullmatch, decided))], default=0)

    def at(self, series: str, number: int) -> Release:
        """The release with this number, whether or not it exists yet."""
        name = folder_name(series)
        return Release(series, number, self.path / "releases" / name / str(number), self.path / "decisions" / name)

    def releases(self, series: str | None = None) -> list[Release]:
        """All releases, whatever their status, by series and number."""
        names = self.series() if series is None else [series]
        return [self.at(name, number) for name in names for number in self.numbers(name)]

    def newest_first(self, series: str) -> Iterator[Release]:
        return (self.at(series, number) for number in reversed(self.numbers(series)))

    def in_force(self, series: str) -> Release | None:
        """The latest published release. No earlier one is opened."""
        return next((release for release in self.newest_first(series) if release.status == "published"), None)

    def require_series(self, series: str) -> None:
        self.require()
        if not self.numbers(series):
            raise WarehouseError(f"There is no series {series!r} in {self.path}. {suggestion(series, self.series())}")

    def release(self, series: str, number: int | None = None) -> Release:
        """A release by its number, whatever its status; by default the one in force."""
        self.require_series(series)
        numbers = self.numbers(series)
        if number is not None:
            if number not in numbers:
                raise WarehouseError(f"{series} has no release {number}: its latest is {numbers[-1]}.")
            return self.at(series, number)
        if release := self.in_force(series):
            return release
        last = self.at(series, numbers[-1])
        state = "a draft that awaits `durrer approve`" if last.status == "draft" else "withdrawn"
        raise WarehouseError(
            f"No release of {series} is in force: its latest, {last.number}, is {state}. "
            f"To see it all the same, name it by its number, as in {series}@{last.number}."
        )

    @contextmanager
    def run_folder(self) -> Iterator[Path]:
        """A private folder on the warehouse's file system, removed at exit. Dead runs' folders are cleared first.

        A lock inside it shows that the run is alive: the operating system frees those of a killed process at once.
        """
        root = self.path / ".staging"
        folder = root / uuid.uuid4().hex
        with ExitStack() as cleanup:
            # Under one lock, so that no run clears a folder between its making and its claiming.
            with self._lock("_staging"):
                root.mkdir(exist_ok=True)
                _clear_abandoned(root)
                self.cache.mkdir(exist_ok=True)
                folder.mkdir()
                cleanup.callback(shutil.rmtree, folder, ignore_errors=True)
                cleanup.enter_context(FileLock(folder / _OWNER, thread_local=False))
            with disk.watching_space(self.path):
                yield folder

    def locked(self, series: str) -> AbstractContextManager[None]:
        """Lock the series while it gets a release or a decision."""
        return self._lock(folder_name(series))

    @contextmanager
    def _lock(self, name: str) -> Iterator[None]:
        with disk.writing_to(self.path):
            (self.path / ".locks").mkdir(parents=True, exist_ok=True)
            with FileLock(self.path / ".locks" / f"{name}.lock"):
                yield

    def _entries(self, folder: Path) -> list[str]:
        try:
            return os.listdir(folder)
        except (FileNotFoundError, NotADirectoryError):
            return []
        except OSError as error:
            raise WarehouseError(f"Cannot read {folder}: {error.strerror}. Check its permissions.") from error


def _clear_abandoned(root: Path) -> None:
    for folder in root.iterdir():
        with suppress(OSError):  # Skip it if its run is alive (a timeout), or it is gone or another user's.
            if (folder / _OWNER).exists():
                with FileLock(folder / _OWNER, blocking=False):
                    pass
            shutil.rmtree(folder)

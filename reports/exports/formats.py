"""An export, from a release to the files that it consists of."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...demography.errors import DurrerError
from ...demography.labels import counted
from ...warehouse.release import Release
from ...warehouse.selection import find_table
from ..edition import Edition, open_edition
from .hmd_text import hmd_files
from .images import plots
from .tidy import write_csv
from .workbook import write_workbook

ENDINGS = {"csv": ".csv", "xlsx": ".xlsx", "hmd": ".txt", "svg": ".svg", "png": ".png"}
_ONE_FILE = {"csv": write_csv, "xlsx": write_workbook}
_DEFAULT_CHART = "mortality"

Writer = Callable[[Path], object]


@dataclass(frozen=True)
class Export:
    edition: Edition
    target: Path
    """The file, or the folder of the files."""
    files: Iterator[tuple[Path, Writer]]

    def leftovers(self, written: set[Path]) -> Iterator[str]:
        """A public folder must not keep the tables of an earlier export that this one withholds."""
        if self.edition.public and self.target.is_dir():
            ending = next(iter(written)).suffix
            found = {path for depth in ("*", "*/*") for path in self.target.glob(depth + ending)}
            if others := sorted(found - written):
                yield f"{self.target} also holds {counted(len(others), 'earlier file')}, maybe not public: {others[0]}."


def format_of(out: Path | None) -> str:
    """By the ending of a file's name; CSV if there is none."""
    ending = out.suffix.lower() if out and not out.is_dir() else ""
    formats = {each: format for format, each in ENDINGS.items()} | {"": "csv"}
    if ending not in formats:
        raise DurrerError(
            f"No format ends in {ending}. End the name in {', '.join(ENDINGS.values())}, or give --format."
        )
    return formats[ending]


@contextmanager
def open_export(
    release: Release,
    keys: Mapping[str, str],
    format: str,
    out: Path | None,
    *,
    public: bool = False,
    abridged: bool = False,
    chart: str | None = None,
) -> Iterator[Export]:
    """For tables, `keys` narrow the release. For charts they choose one table, which others may be drawn beside."""
    is_image, ending = format in ("svg", "png"), ENDINGS[format]
    if chart and not is_image:
        raise DurrerError("--chart goes with --format svg or png.")
    with open_edition(release, {} if is_image else keys, public=public, abridged=abridged) as edition:
        if all(edition.tables["withheld"].to_pylist()):
            raise DurrerError(
                "Every table is withheld, as it is ungraduated and has fewer deaths than `[disclosure] min_deaths`. "
                "Pool more years or areas, or graduate."
            )
        if format in _ONE_FILE:
            target = edition.file_at(out, ending)
            yield Export(edition, target, iter([(target, partial(_ONE_FILE[format], edition))]))
            return
        one = out if out and out.suffix.lower() == ending and not out.is_dir() else None
        chart = chart or (_DEFAULT_CHART if one else None)
        contents = _images(edition, keys, format, chart) if is_image else hmd_files(edition)
        target = out or Path(f"{edition.file_stem}-{format}")
        placed = [_only(contents, one)] if one else ((target / name, content) for name, content in contents)
        yield Export(edition, target, ((path, partial(Path.write_bytes, data=content)) for path, content in placed))


def _images(edition: Edition, keys: Mapping[str, str], format: str, chart: str | None) -> Iterator[tuple[Path, bytes]]:
    chosen = edition.first_shown
    if keys:
        table = find_table(edition.release, keys)
        chosen = dict(zip(edition.keys, (*table.group, table.sex, table.period), strict=True))
    for name, plot in plots(edition, chosen, chart).items():
        yield Path(f"{name}.{format}"), plot.png() if format == "png" else plot.svg().encode()


def _only(contents: Iterator[tuple[Path, bytes]], out: Path) -> tuple[Path, bytes]:
    first, second = next(contents, None), next(contents, None)
    if not first or second:
        raise DurrerError(
            f"{out} can hold one sex of one region. Name a folder instead, or choose, as in SERIES:sex=female."
        )
    return out, first[1]

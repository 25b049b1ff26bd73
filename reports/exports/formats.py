"""An export, from a release to the files that it consists of."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...demography.errors import DurrerError
from ...demography.labels import counted
from ...warehouse.release import Release
from ...warehouse.selection import find_table, split_projected
from ..language import ENGLISH, Language
from ..selection import ReportSelection, open_selection
from ..topics.topic import Topic
from .hmd_text import hmd_files
from .images import plots
from .tidy import write_csv
from .topic_rows import write_topic
from .workbook import write_workbook
from .xtbml import xtbml_files

ENDINGS = {"csv": ".csv", "xlsx": ".xlsx", "hmd": ".txt", "xtbml": ".xml", "svg": ".svg", "png": ".png"}
_ONE_FILE = {"csv": write_csv, "xlsx": write_workbook}
_DEFAULT_CHART = "mortality"

Writer = Callable[[Path], object]


@dataclass(frozen=True)
class Export:
    selection: ReportSelection
    target: Path
    """The file, or the folder of the files."""
    files: Iterator[tuple[Path, Writer]]

    def leftovers(self, written: set[Path]) -> Iterator[str]:
        """Warn if a public export's folder holds earlier files, which may be tables that this one withholds."""
        if self.selection.public and self.target.is_dir():
            ending = next(iter(written)).suffix
            found = {path for depth in ("*", "*/*") for path in self.target.glob(depth + ending)}
            if others := sorted(found - written):
                yield f"{self.target} also holds {counted(len(others), 'earlier file')}, maybe not public: {others[0]}."


def format_of(out: Path | None) -> str:
    """The format that a file's ending names; CSV if there is none."""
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
    view: str | None = None,
    language: Language | None = None,
) -> Iterator[Export]:
    """Prepare an export. For tables, `keys` filter the release; for charts, they choose the table to draw."""
    is_image, ending = format in ("svg", "png"), ENDINGS[format]
    if chart and not is_image:
        raise DurrerError("--chart goes with --format svg or png.")
    keys, projected = split_projected(release, keys)
    view = _view_for(format, view, bool(projected), abridged)
    only, language = {} if is_image else keys, ENGLISH if format in ("hmd", "xtbml") else language
    with open_selection(release, only, public=public, abridged=abridged, language=language) as selection:
        if all(selection.tables["withheld"].to_pylist()):
            raise DurrerError(
                "Every table is withheld, as it rests on too few deaths for the recipe's `[disclosure]`. "
                "Pool more years or areas."
            )
        topic = _topic(selection, view) if view else None
        if format in _ONE_FILE:
            target = selection.file_at(out, f"-{view}{ending}" if view else ending)
            write = partial(write_topic, topic, projected) if topic else _ONE_FILE[format]
            yield Export(selection, target, iter([(target, partial(write, selection))]))
            return
        one = out if out and out.suffix.lower() == ending and not out.is_dir() else None
        chart = chart or (_DEFAULT_CHART if one else None)
        if is_image:
            contents = _images(selection, keys, format, chart)
        else:
            contents = hmd_files(selection) if format == "hmd" else xtbml_files(selection, topic, projected)
        target = out or Path(f"{selection.file_stem}-{format}")
        placed = [_only(contents, one)] if one else ((target / name, content) for name, content in contents)
        yield Export(selection, target, ((path, partial(Path.write_bytes, data=content)) for path, content in placed))


def _view_for(format: str, view: str | None, is_projected: bool, abridged: bool) -> str | None:
    """None for the observed life tables."""
    if is_projected and view not in (None, "projected_table", "projected_indicators"):
        raise DurrerError(f"--view {view} is not by projected year or cohort. Leave that key out.")
    view = view or ("projected_table" if is_projected else None)
    if view in (None, "life_table"):
        return None
    if abridged or not (format == "csv" or (format == "xtbml" and view in ("projected_table", "improvement"))):
        raise DurrerError(
            f"{view} is written as CSV, by single ages; projected_table and improvement as XTbML too. The workbook "
            "and the charts hold all that a release has: for them, name no view and no projected table."
        )
    return view


def _topic(selection: ReportSelection, view: str) -> Topic:
    held = {topic.name: topic for topic in selection.topics if topic.in_files}
    if view not in held:
        hint = f"It has: {', '.join(['life_table', *held])}. `durrer sql` writes any other view."
        raise DurrerError(f"{selection.release} has no {view!r}{' for the public' * selection.public}. {hint}")
    if not len(selection.query(f"FROM {view} LIMIT 1")):
        raise DurrerError(f"The chosen tables have no rows of {view}{' that may be public' * selection.public}.")
    return held[view]


def _images(
    selection: ReportSelection, keys: Mapping[str, str], format: str, chart: str | None
) -> Iterator[tuple[Path, bytes]]:
    chosen = selection.first_shown
    if keys:
        table = find_table(selection.release, keys)
        chosen = dict(zip(selection.keys, (*table.group, table.sex, table.period), strict=True))
    for name, plot in plots(selection, chosen, chart).items():
        yield Path(f"{name}.{format}"), plot.png() if format == "png" else plot.svg().encode()


def _only(contents: Iterator[tuple[Path, bytes]], out: Path) -> tuple[Path, bytes]:
    first, second = next(contents, None), next(contents, None)
    if not first:
        raise DurrerError(
            f"No chosen table may be shown by age, so {out} was not written. CSV has their life expectancy."
        )
    if second:
        raise DurrerError(
            f"{out} can hold one sex of one region, and as XTbML one period. Name a folder instead, or choose, "
            "as in SERIES:sex=female."
        )
    return out, first[1]

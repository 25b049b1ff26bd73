"""The files of a site.

    index.html, life-tables.xlsx, life_table.csv, …    the release in force, always under these names
    releases.csv                                       the list of releases
    releases/3/                                        the same files of release 3, which stay until it is withdrawn

The page and the data package lead only into `releases/`. So in an object store, where files change one by one, each
of the two shows one release whole.
"""

import shutil
from collections.abc import Collection, Sequence
from pathlib import Path

from ...warehouse.release import Release
from ..disclosure.control import Control
from ..exports.workbook import write_workbook
from ..language import Language, _, speaking
from ..page.outlines import BoundariesError
from ..page.rendering import render
from ..page.report import Page, SiteLinks, outlines_of
from ..selection import open_selection
from ..topics.catalogue import TOPICS
from .history import history, write_history
from .open_data import TABLES, OpenData, write_json

PAGE, PACKAGE, STATE, _WORKBOOK, _HISTORY = (
    "index.html",
    "datapackage.json",
    "site.json",
    "life-tables.xlsx",
    "releases.csv",
)
OWN_NAMES = {PAGE, PACKAGE, STATE, _WORKBOOK, _HISTORY, "views.sql"} | {
    f"{table}.{ending}" for table in TABLES for ending in ("csv", "csv-metadata.json", "parquet")
}
"""All that durrer may write at the top of a site, but for `releases/`."""


def write_files(
    current: Release, releases: Sequence[Release], kept: Collection[int], language: Language, folder: Path, urgent: bool
) -> list[str]:
    """Write the site of the release in force, and give the cautions for its publisher.

    `kept` are the earlier releases that the site has. If it is `urgent`, unreadable boundaries only cost the map.
    """
    own, control, cautions = folder / (prefix := f"releases/{current.number}/"), Control(), []
    own.mkdir(parents=True)
    with open_selection(current, public=True, language=language, control=control) as selection:
        try:
            outlines = outlines_of(selection)
        except BoundariesError as error:
            if not urgent:
                raise
            outlines, cautions = None, [f"Warning: the page has no map. {error.message}"]
        page, data = Page(selection, outlines), OpenData(selection, own)
        write_workbook(selection, own / _WORKBOOK)
        for file in own.iterdir():
            shutil.copyfile(file, folder / file.name)
        write_json(own / PACKAGE, data.data_package())
        write_json(folder / PACKAGE, data.data_package(prefix))

        downloads = _downloads([table.name for table in data.written])
        (own / PAGE).write_bytes(page.html(SiteLinks(downloads, latest=f"../../{PAGE}")))
        entries = history(releases, {*kept, current.number}, control)
        write_history(entries, folder / _HISTORY)
        downloads = [(name, prefix + file) for name, file in downloads] + [(_("Releases") + " (CSV)", _HISTORY)]
        (folder / PAGE).write_bytes(page.html(SiteLinks(downloads, entries)))
        return [*cautions, *page.cautions()]


def write_notice(title: str, releases: Sequence[Release], language: Language, folder: Path) -> None:
    """The site of a series whose releases are all withdrawn."""
    with speaking(language):
        entries = history(releases, (), Control())
        write_history(entries, folder / _HISTORY)
        (folder / PAGE).write_bytes(render("nothing.html", title=title, releases=entries).encode(errors="replace"))


def _downloads(tables: Sequence[str]) -> list[tuple[str, str]]:
    subjects = {"indicators": _("Headline figures"), "life_table": _("Life tables"), "causes": _("Causes")}
    subjects |= {name: _(topic.title) for name, topic in TOPICS.items()}
    return [
        (_("All tables as a workbook (Excel)"), _WORKBOOK),
        *((f"{subjects[table]} (CSV)", f"{table}.csv") for table in tables),
        *((f"{subjects[table]} (Parquet)", f"{table}.parquet") for table in tables),
        (_("Description of the data (Frictionless data package)"), PACKAGE),
        (_("Views for a BI tool (SQL)"), "views.sql"),
    ]

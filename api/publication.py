"""Writing a series' public site."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..reports.site.publishing import sites_asked, write_site
from ..warehouse.store import Warehouse
from .location import PathLike, located


def publish(
    series: str,
    *,
    to: PathLike | Sequence[PathLike] = (),
    language: str | None = None,
    warehouse: PathLike | None = None,
    direct: bool = False,
) -> str:
    """Write the release in force to the sites, as `durrer publish` does. Gives what was done, and any warnings."""
    store = str(Warehouse(located(warehouse)))
    places = [to] if isinstance(to, str | os.PathLike) else to
    sites = sites_asked(store, series, [os.fspath(place) for place in places])
    if language and language.lower().endswith(".po"):
        language = str(Path(language).absolute())
    if direct:
        return "\n".join(write_site(store, series, site, language) for site in sites)
    from ..flows.launch import run_publication

    return run_publication(series, store, sites, language)

"""SQL over a release's stored views, for report selections and for disclosure control."""

from collections.abc import Mapping
from typing import Any

from ..schemas.sql_text import identifier, literal, parquet_file
from ..schemas.views.columns import views
from ..schemas.views.strata import beside
from ..stages.plan.geography import NAMES
from ..warehouse.release import Release

PERIOD = ["period_start", "period_end"]
HOLDS_OLDER_AGES = "age_width IS NOT NULL AND mx_raw IS NOT NULL AND qx_raw IS NULL"
"""True for the row that holds the counts of the data's open class, in a table extended beyond that class."""
EXPECTED = "mx * CASE WHEN mx_raw > 0 AND deaths > 0 THEN deaths / mx_raw ELSE exposure END"
"""The deaths that a row's rate would give. The estimator's own number at risk need not be the exposure."""
VARIANCE_TERM = f"""CASE WHEN age_width IS NULL THEN person_years_above ** 2
    ELSE (1 - qx) * (dx * (age_width - ax + coalesce((person_years_above - person_years) / nullif(lx - dx, 0), 0))) ** 2
    END / nullif({EXPECTED}, 0)"""
"""A row's term in Chiang's variance. The terms from age x up, over l(x)², are the variance of e(x)."""


def strata(release: Release) -> list[str]:
    """Internal names for the strata, by position. A user's name for one could clash with another column."""
    return [f"stratum_{position}" for position in range(len(release.by))]


def has_names(release: Release) -> bool:
    """Whether its regions go by codes, and have names beside them."""
    return f"inputs/{NAMES}.parquet" in release.manifest.checksums


def table_keys(release: Release) -> list[str]:
    """The columns that name a table."""
    return ["region", *strata(release), "sex", *PERIOD]


def stored(release: Release, view: str, only: Mapping[str, Any] = {}) -> str:
    """The rows of a view of the release that have these values."""
    renamed = dict(zip(release.by, strata(release), strict=True))
    renamed |= {beside(each.name, release.by): each.name for each in views()[view].columns}
    names = ", ".join(f"{identifier(old)} AS {identifier(new)}" for old, new in renamed.items() if old != new)
    equal = [f"{identifier(name)} IS NOT DISTINCT FROM {literal(value)}" for name, value in only.items()]
    source = parquet_file(release.file_with(view, only))
    return f"(SELECT * {f'RENAME ({names})' if names else ''} FROM {source} WHERE {' AND '.join(equal) or 'true'})"

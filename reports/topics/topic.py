"""`Topic`: rows of a report selection, with what a reader needs to know of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...analysis.diff.pair import same_keys
from ...warehouse.release import Release
from ..language import N_, _
from ..release_sql import stored, strata, table_keys

if TYPE_CHECKING:
    from ..selection import ReportSelection

Sentences = Callable[["ReportSelection"], Iterable[str]]
LIMITS = {"_lower": N_("Lower limit"), "_upper": N_("Upper limit")}


@dataclass(frozen=True)
class Field:
    name: str
    heading: str
    decimals: int | None = None
    """None for a label, a year or an age."""
    limits: bool = False
    """It has the columns `_lower` and `_upper`, at 95 %."""
    labels: Mapping[str, str] | None = None
    """The reader's word for each of its values."""
    on_page: bool = True

    def columns(self) -> list["Field"]:
        """Itself and its limits."""
        return [
            self,
            *(Field(self.name + end, heading, self.decimals) for end, heading in LIMITS.items() if self.limits),
        ]

    def translated_labels(self) -> dict[str, str]:
        return {value: _(word) for value, word in (self.labels or {}).items()}


PLACES = Field("places", "", on_page=False)
"""The decimals that are left of a row's figures where they were rounded for the public. It is in no file."""


def _nothing(selection: "ReportSelection") -> Iterable[str]:
    return ()


@dataclass(frozen=True, eq=False)
class Topic:
    name: str
    """Of its view in a selection, and of its files."""
    title: str
    sql: Callable[[Release, bool], str | None]
    """From a release and whether it is for the public: `id` and the fields, unrounded. None if there is nothing."""
    fields: Sequence[Field]
    order: str
    notes: Sentences = _nothing
    points: Sentences = _nothing
    """For the page's main points."""
    of_period: bool = True
    """Its rows belong to a table. Otherwise they are of a group and sex, and stand with its latest table."""
    of_sex: bool = True
    """Otherwise they are of a region alone."""
    across: tuple[str, ...] = ()
    """The keys in which the rows that the page shows may differ from the chosen table."""
    page: str | None = None
    """The section of the page that shows it."""
    in_files: bool = True
    """False if it only feeds charts."""

    @property
    def columns(self) -> list[Field]:
        return [column for field in self.fields for column in field.columns()]

    @property
    def written(self) -> list[Field]:
        """The columns of its files."""
        return [column for column in self.columns if column is not PLACES]

    def statement(self, release: Release, public: bool) -> str | None:
        def shown(column: Field) -> str:
            is_rounded = public and column.decimals is not None
            return (
                f'round("{column.name}", {column.decimals}) + 0 AS "{column.name}"'
                if is_rounded
                else f'"{column.name}"'
            )

        rows = self.sql(release, public)
        return rows and f"CREATE VIEW {self.name} AS SELECT id, {', '.join(map(shown, self.columns))} FROM ({rows})"


def of_tables(release: Release, view: str) -> str:
    """The view's rows with the `id` and the verdict of their table."""
    return f"""(SELECT a.*, verdict.* FROM {stored(release, view)} a JOIN chosen b ON {same_keys(table_keys(release))}
                JOIN (SELECT id, mark, decimals, hides_e, hides_e65, covered FROM verdicts) verdict USING (id))"""


def of_groups(release: Release, view: str) -> str:
    """The view's rows with the `id` and the verdict of their group's latest table, and `all_shown`."""
    return f"""(SELECT a.*, b.id, all_shown, decimals, hides_e, hides_e65
                FROM {stored(release, view)} a JOIN latest b ON {same_keys(["region", *strata(release), "sex"])})"""

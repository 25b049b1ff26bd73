"""`Reader`: what the commands do with a warehouse. They call these methods, which import only what they need."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..demography.ages import OLDEST
from ..demography.errors import DurrerError, suggestion
from ..warehouse.listing import list_releases
from ..warehouse.out_file import replacing
from ..warehouse.selection import SelectedTable, parse, select_release, select_table
from ..warehouse.store import Warehouse
from .location import PathLike, located

if TYPE_CHECKING:
    import pandas as pd

    from ..analysis.explain.steps import Explanation
    from ..analysis.verify import Verdict
    from ..reports.language import Language
    from ..stages.run import Outcome
    from .analysis import Analysis
    from .frames import LifeTable

Tell = Callable[[str], object]
_warn: Tell = partial(warnings.warn, stacklevel=2)


class Reader:
    """A warehouse. It holds no lock, and always sees the releases in force.

    A table is named as in `swiss@2:period=1920-1921,sex=male`. Keywords such as `sex="male"` add to that name.
    """

    def __init__(self, location: PathLike) -> None:
        warehouse = Warehouse(location)
        warehouse.require()
        self._location = str(warehouse)

    def __repr__(self) -> str:
        return f"durrer.open({self._location!r})"

    @property
    def _store(self) -> Warehouse:
        return Warehouse(self._location)

    def sql(self, text: str, params: Sequence[Any] | Mapping[str, Any] | None = None) -> "pd.DataFrame":
        """The result of a read-only query over the views. `params` fill each `?` in turn, or each `$name` by name."""
        from ..warehouse.query import query

        if isinstance(params, Mapping):
            params = {name: _plain(value) for name, value in params.items()}
        elif params is not None:
            params = list(map(_plain, [params] if isinstance(params, str | int | float) else params))
        return query(self._location, text, params).to_pandas()

    def table(self, name: str, **keys: object) -> "LifeTable":
        """One table: `table("swiss@2:sex=male")`, or `table("swiss", sex="male", period="1920-1921")`."""
        from .frames import LifeTable

        return LifeTable(self._table(name, keys).rows().to_pandas())

    def releases(self, series: str | None = None) -> "pd.DataFrame":
        """The rows of the view `releases`."""
        import pandas as pd

        from ..schemas.views.columns import RELEASE_COLUMNS, RELEASES

        columns = pd.Index([column.name for column in (*RELEASE_COLUMNS, *RELEASES.columns)])
        return pd.DataFrame(list_releases(self._store, series), columns=columns).astype({"parent": "Int64"})

    def compare(
        self, a: str, b: str, *, from_age: int | None = None, symmetric: bool = False, **keys: object
    ) -> "Analysis":
        """The gap between two tables, B less A, with its limits and its parts by age and cause."""
        from ..analysis.compare.tables import compare_tables
        from .analysis import Analysis

        first, second = self._table(a, keys), self._table(b, keys)
        result = compare_tables(first, second, from_age, symmetric)
        return Analysis(result, lambda: _pages().comparison_page(result, first, second))

    def diff(self, series: str, old: int | None = None, new: int | None = None) -> "Analysis":
        """What changed between two releases, and why. By default the latest against the one in force before it."""
        from ..analysis.diff.releases import diff_releases, releases_to_diff
        from .analysis import Analysis

        before, after = releases_to_diff(self._store, series, old, new)
        result = diff_releases(before, after)
        return Analysis(result, lambda: _pages().diff_page(result, before, after))

    def explain(self, table: str, age: int, **keys: object) -> "Explanation":
        """One age of one table, from the counts to the published figure."""
        from ..analysis.explain.steps import explain_age

        if not 0 <= age <= OLDEST:
            raise DurrerError(f"The age is {age}, but must lie between 0 and {OLDEST}.")
        return explain_age(self._table(table, keys), int(age))

    def verdicts(self, series: str, release: int | None = None, *, every: bool = False) -> Iterator["Verdict"]:
        """Those of `verify`, each as soon as it is known."""
        from ..analysis.verify import verify_series

        named = parse(series, (store := self._store).series())
        return verify_series(store, named.series, named.number if release is None else release, every)

    def verify(self, series: str, release: int | None = None, *, every: bool = False) -> "pd.DataFrame":
        """Check the files, and recompute the release in force, the named one or `every` one. See the column `sound`."""
        import pandas as pd

        return pd.DataFrame(
            {"series": each.release.series, "release": each.release.number, "sound": each.sound, "verdict": str(each)}
            for each in self.verdicts(series, release, every=every)
        )

    def report(
        self,
        series: str,
        out: PathLike | None = None,
        *,
        public: bool = False,
        language: str | None = None,
        warn: Tell = _warn,
        **keys: object,
    ) -> Path:
        """Write a release as one HTML page, and give its path. `warn` gets what the writer should know."""
        from ..reports.page.report import Page, outlines_of
        from ..reports.selection import open_selection

        chosen = select_release(store := self._store, _named(series, keys))
        with open_selection(*chosen, public=public, language=_language(language)) as selection:
            target, page = selection.file_at(_path(out), ".html"), Page(selection, outlines_of(selection))
            with replacing(target, store) as path:
                path.write_bytes(page.html())
            for caution in page.cautions():
                warn(caution)
        return target

    def export(
        self,
        series: str,
        out: PathLike | None = None,
        *,
        format: str | None = None,
        abridged: bool = False,
        chart: str | None = None,
        view: str | None = None,
        public: bool = False,
        language: str | None = None,
        warn: Tell = _warn,
        **keys: object,
    ) -> list[Path]:
        """Write tables or charts as `durrer export` does, and give the files' paths."""
        from ..reports import notes
        from ..reports.exports.formats import ENDINGS, format_of, open_export

        if format and format not in ENDINGS:
            raise DurrerError(f"There is no format {format!r}. {suggestion(format, ENDINGS)}")
        release, chosen = select_release(store := self._store, _named(series, keys))
        options = {
            "public": public,
            "abridged": abridged,
            "language": _language(language),
            "chart": chart,
            "view": view,
        }
        with open_export(release, chosen, format or format_of(_path(out)), _path(out), **options) as made:
            written = []
            for target, write in made.files:
                with replacing(target, store) as path:
                    write(path)
                written.append(target)
            if not written:
                raise DurrerError(f"Every chosen table of {release} lacks its figures by age, so nothing was written.")
            for caution in (*notes.cautions(made.selection), *made.leftovers(set(written))):
                warn(caution)
        return written

    def approve(self, series: str, release: int, *, by: str, reason: str | None = None) -> "Outcome":
        """Put a draft in force."""
        from .sign_off import approve

        return approve(series, int(release), by=by, reason=reason, warehouse=self._location)

    def withdraw(self, series: str, release: int, *, reason: str, by: str | None = None) -> "Outcome":
        """Retire a release, or reject a draft."""
        from .sign_off import withdraw

        return withdraw(series, int(release), reason=reason, by=by, warehouse=self._location)

    def _table(self, name: str, keys: Mapping[str, object]) -> SelectedTable:
        return select_table(self._store, _named(name, keys))


def open(warehouse: PathLike | None = None) -> Reader:
    """Open a folder or `s3://BUCKET/PREFIX`: by default what DURRER_WAREHOUSE names, or else `durrer-warehouse`."""
    return Reader(located(warehouse))


def _named(name: str, keys: Mapping[str, object]) -> str:
    added = ",".join(f"{key}={value}" for key, value in keys.items())
    return f"{name}{',' if ':' in name else ':'}{added}" if keys else name


def _plain(value: Any) -> Any:
    """A number or a column from a DataFrame, as DuckDB takes it."""
    return value.tolist() if hasattr(value, "tolist") else value


def _path(out: PathLike | None) -> Path | None:
    return None if out is None else Path(out)


def _language(name: str | None) -> "Language | None":
    from ..reports.language import language_of

    return language_of(name, Path()) if name else None


def _pages() -> Any:
    from ..reports.page import results

    return results

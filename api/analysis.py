"""The result of `compare` or `diff`, for a program or a notebook."""

from collections.abc import Callable, Iterator, Mapping
from html import escape
from typing import TYPE_CHECKING

from ..analysis.result import Result, Section
from ..demography.errors import DurrerError, suggestion

if TYPE_CHECKING:
    import pandas as pd

    from ..reports.charts.plot import Plot


class Analysis(Mapping[str, "pd.DataFrame"]):
    """A few `sentences`, and a DataFrame for each section: `result["by_band"]`. It shows itself in a notebook."""

    def __init__(self, result: Result, page: Callable[[], str]) -> None:
        self.result, self.title, self.sentences, self._page = result, result.title, result.sentences, page

    def __getitem__(self, key: str) -> "pd.DataFrame":
        return self.result[key].table.to_pandas()

    def __iter__(self) -> Iterator[str]:
        return (section.key for section in self.result.sections)

    def __len__(self) -> int:
        return len(self.result.sections)

    def plot(self, section: str | None = None) -> "Plot":
        """The chart of a section, by default the first that has one."""
        from ..reports.charts.plot import WIDTH, Plot
        from ..reports.charts.results import charts_for

        drawn = {each.key: specs[0] for each in self.result.sections if len(each.table) and (specs := charts_for(each))}
        if (key := section or next(iter(drawn), "")) not in drawn:
            hint = suggestion(key, drawn) if drawn else "It has nothing to draw."
            raise DurrerError(f"This result has no chart{f' {section!r}' * bool(section)}. {hint}")
        return Plot(drawn[key] | {"width": WIDTH})

    def html(self) -> str:
        """The page that the command's `--html` writes."""
        return self._page()

    def __repr__(self) -> str:
        tables = (f"\n{each.title} [{each.key}]\n{_shown(each).to_string(index=False)}" for each in self.result.brief)
        return "\n".join([self.title, *self.sentences, *tables])

    def _repr_html_(self) -> str:
        parts = [f"<h3>{escape(self.title)}</h3>", f"<p>{'<br>'.join(map(escape, self.sentences))}</p>"]
        for each in self.result.brief:
            parts.append(f"<h4>{escape(each.title)} <code>{each.key}</code></h4>")
            parts += [_shown(each).to_html(index=False, na_rep=""), f"<p>{escape(each.note)}</p>"]
        return "\n".join(parts)


def _shown(section: Section) -> "pd.DataFrame":
    return (section.table if section.excerpt is None else section.excerpt).to_pandas()

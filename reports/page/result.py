"""The page of `compare`, `diff` or `sensitivity`."""

from ...analysis.result import Result
from .rendering import render, shown_section


def result_page(result: Result) -> str:
    return render(
        "result.html", title=result.title, result=result, sections=[shown_section(each) for each in result.sections]
    )

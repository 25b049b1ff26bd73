"""The page's sections for the topics that a release holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..charts.catalogue import Chart
from ..language import _
from ..selection import ReportSelection
from ..topics.topic import Topic


@dataclass(frozen=True)
class TopicSection:
    name: str
    title: str
    subject: str
    """Which keys of the chosen table its heading names."""
    notes: list[str]
    tables: list[Topic]
    charts: list[Chart]


def topic_sections(selection: ReportSelection, charts: Sequence[Chart]) -> list[TopicSection]:
    on_page = [topic for topic in selection.topics if topic.page and selection.filled[topic.name]]
    sections = []
    for name in dict.fromkeys(str(topic.page) for topic in on_page):
        own = [topic for topic in on_page if topic.page == name]
        tables = [topic for topic in own if topic.in_files]
        notes = dict.fromkeys(note for topic in tables for note in topic.notes(selection) if note)
        drawn = [chart for chart in charts if chart.view in (topic.name for topic in own)]
        subject = "series" if "period" in own[0].across else "table"
        sections.append(TopicSection(name, _(own[0].title), subject, list(notes), tables, drawn))
    return sections


def for_scripts(sections: Sequence[TopicSection]) -> list[dict[str, Any]]:
    def described(topic: Topic) -> dict[str, Any]:
        fields = [
            {
                "name": each.name,
                "heading": _(each.heading),
                "decimals": each.decimals,
                "labels": each.translated_labels(),
            }
            for each in topic.fields
            if each.on_page
        ]
        columns = [column.name for column in topic.written]
        return {
            "name": topic.name,
            "across": topic.across,
            "dated": topic.of_period,
            "fields": fields,
            "columns": columns,
        }

    return [{"name": section.name, "tables": list(map(described, section.tables))} for section in sections]

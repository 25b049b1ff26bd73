"""Every topic, in the order of the page and the workbook."""

from . import actuarial, gaps, health, projection
from .topic import Topic

TOPICS: dict[str, Topic] = {
    topic.name: topic for subject in (gaps, health, projection, actuarial) for topic in subject.TOPICS
}

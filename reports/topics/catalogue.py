"""Every topic, in the order of the page and the workbook."""

from . import actuarial, projection
from .topic import Topic

TOPICS: dict[str, Topic] = {topic.name: topic for topic in (*projection.TOPICS, *actuarial.TOPICS)}

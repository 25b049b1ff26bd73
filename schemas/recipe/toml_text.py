"""Values and comments as a recipe would write them."""

import datetime
import json
import re
import textwrap
from collections.abc import Iterable
from typing import Any


def toml_value(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml_key(str(key))} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, datetime.date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_value(name)


def toml_comments(sentences: Iterable[str]) -> list[str]:
    """Wrapped comment lines. Control characters become spaces, so that a file's text cannot end the comment."""
    printable = ("".join(char if char.isprintable() else " " for char in sentence) for sentence in sentences)
    return [
        line for text in printable for line in textwrap.wrap(text, 118, initial_indent="# ", subsequent_indent="#   ")
    ]

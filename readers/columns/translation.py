"""What the recipe's `labels`, `patterns` and `date_format` make of the labels of one column."""

import re
from collections.abc import Sequence

from ...schemas.recipe.spellings import Patterns
from ..values.patterns import apply_patterns, lost_width
from ..values.times import in_iso
from ..vocabularies.lookup import fold, key
from .binding import TIMES, Binding

_CODED = {"sex": re.compile(r"\w+: ?(?=\w)|\d+ (?=[^\W\d])")}
"""A code before each label, as in "F:Females"."""


class Translation:
    """`name` is ours or the file's; the recipe may use either."""

    def __init__(self, binding: Binding, name: str) -> None:
        spec, self.name = binding.spec, name
        place = (binding.fields | binding.set_aside).get(name)
        known = (key(name), key(name if place is None else binding.table.columns[place].name))
        stated = (labels for column, labels in spec.labels.items() if key(column) in known)
        self.labels = {fold(label): str(meaning) for labels in stated for label, meaning in labels.items()}
        self.patterns: Patterns = next((each for column, each in spec.patterns.items() if key(column) in known), [])
        self.date_format = spec.date_format if name in TIMES or name.startswith("date_of") else None

    def stated(self, texts: Sequence[str]) -> dict[str, str]:
        """The meaning of each label that `labels`, or else `patterns`, speaks of."""
        found = {}
        if self.patterns:
            width = lost_width(texts, self.patterns)
            read = {text: apply_patterns(text.zfill(width * text.isdecimal()), self.patterns) for text in texts}
            found = {text: meaning for text, meaning in read.items() if meaning != text}
        if self.labels:
            found |= {text: self.labels[fold(text)] for text in texts if fold(text) in self.labels}
        return found

    def meanings(self, texts: Sequence[str]) -> dict[str, str]:
        """What each label stands for. Most stand for themselves."""
        stated, coded = self.stated(texts), _CODED.get(self.name)
        if coded and not stated and all(map(coded.match, texts)):
            return {text: coded.sub("", text) for text in texts}
        meant = {text: stated.get(text, text) for text in texts}
        if self.date_format:
            return {text: in_iso(label, self.date_format) or label for text, label in meant.items()}
        return meant

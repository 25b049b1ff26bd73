"""`Draft`: an entry of `[inputs]` for the user to paste, which may have open answers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...schemas.recipe.input_spec import OPEN, InputSpec
from ...schemas.recipe.toml_text import toml_comments, toml_value
from ..log import Question

_MOST_CHOICES = 12
_HINTS = {
    "labels.age": 'Such as: "0", "5-9", "85+", "total", "unknown". Or leave it out: drop = { age = "LABEL" }',
    "labels.year": 'Such as: "2019", "2017-2019", "total", "unknown". Or leave it out: drop = { year = "LABEL" }',
    "labels.sex": 'Such as: "female", "male", "total", "unknown". Or leave it out: drop = { sex = "LABEL" }',
}


@dataclass(frozen=True)
class Open:
    """An answer that only the user has."""

    choices: tuple[Any, ...] = ()
    hint: str = ""
    """In place of the list of choices."""


@dataclass
class Draft:
    keys: dict[str, Any]
    remarks: list[str] = field(default_factory=list)
    found: dict[str, Any] = field(default_factory=dict)
    """What detection found, as the keys that would say so. They are shown as comments."""

    def ask(self, question: Question) -> bool:
        """Add a question, or its answer if there is only one. False if it is open already."""
        *outer, name = question.key
        table = self.keys
        for part in outer:
            table = table.setdefault(part, {})
        # The last candidate is no answer while the choice of the others is open.
        is_sure = len(question.choices) == 1 and not any(
            isinstance(value, Open) for value in table.values() if outer == ["columns"]
        )
        answer = question.choices[0] if is_sure else Open(question.choices)
        if isinstance(table.get(name), Open) or table.get(name) == answer:
            return False
        table[name] = answer
        return True

    def is_open(self, name: str) -> bool:
        return any(_hints(name, self.keys.get(name), ()))

    def trial(self) -> InputSpec:
        """The entry with the first choice for each open answer, to find what else the file needs."""
        return InputSpec.model_validate(_filled(self.keys, lambda answer: next(iter(answer.choices), None)))

    def lines(self) -> Iterator[str]:
        yield from toml_comments(self.remarks)
        for name in (name for name in InputSpec.model_fields if name in self.keys):
            value = self.keys[name]
            for hint in dict.fromkeys(_hints(name, value, ())):
                yield from toml_comments([hint])
            value = _filled(value, lambda _: OPEN)
            yield _line(name, value)
        if self.found:
            yield "# Found by the headings. If that is wrong, correct these lines and remove their #:"
            yield from (f"# {_line(name, value)}" for name, value in self.found.items())


def _line(name: str, value: Any) -> str:
    return f"{name} = {toml_value(value[0] if isinstance(value, list) and len(value) == 1 else value)}"


def draft_of(spec: InputSpec, without: Sequence[str] = ()) -> Draft:
    return Draft(spec.model_dump(exclude_defaults=True, exclude=set(without)))


def blocks_text(role: str, drafts: Sequence[Draft]) -> str:
    return "\n\n".join("\n".join([f"[[inputs.{role}]]", *draft.lines()]) for draft in drafts)


def _filled(value: Any, answer: Callable[[Open], Any]) -> Any:
    """A copy with the open answers replaced. One that has no replacement is left out."""
    if isinstance(value, dict):
        return {name: new for name, item in value.items() if (new := _filled(item, answer)) not in (None, {})}
    if isinstance(value, list):
        items = [_filled(item, answer) for item in value]
        return None if None in items else items
    return answer(value) if isinstance(value, Open) else value


def _hints(name: str, value: Any, path: tuple[str, ...]) -> Iterator[str]:
    if isinstance(value, dict):
        # Labels of one column share their hint.
        yield from (hint for part, item in value.items() for hint in _hints(name, item, path or (part,)))
    elif isinstance(value, list):
        yield from (hint for item in value for hint in _hints(name, item, path))
    elif isinstance(value, Open):
        choices = ", ".join(map(toml_value, value.choices[:_MOST_CHOICES])) + ", …" * bool(
            value.choices[_MOST_CHOICES:]
        )
        what = str(InputSpec.model_fields[name].description).replace("`", "") if not (path and choices) else ""
        key = ".".join([name, *path])
        yield f"Fill in {key}. " + (
            value.hint or _HINTS.get(key) or f"{what} {choices and f'Such as: {choices}'}".strip()
        )

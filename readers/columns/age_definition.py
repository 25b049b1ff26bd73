"""Whether a file's ages are completed years or those reached in the calendar year."""

from ...schemas.inputs.roles import Role
from ..layouts.titles import says
from ..log import Question, Unreadable
from .binding import Binding
from .conventions import Convention, conventions_of


def ages_are_reached(role: Role, binding: Binding) -> bool:
    if not role.has_ages:
        return False
    stated = binding.spec.age_definition
    reached = stated == "reached" if stated else _file_says_reached(binding)
    if reached and "birth_year" not in role.cell:
        raise Unreadable(
            "age-reached",
            f"The ages are those reached in the year, so each row is a birth year, but `{role}` needs completed ages. "
            'Use another table; or, if the ages are completed years after all, add age_definition = "completed".',
        )
    return reached


def _file_says_reached(binding: Binding) -> bool:
    """Whether the file says its ages are reached. A footnote alone is ambiguous: it may be about another table."""
    if "age_reached" in binding:
        return "age" not in binding
    known = _any_reached(binding.conventions)
    if not known or "age" not in binding:
        return known
    if says("completed_age", [binding.heading("age")]):
        return False
    table = binding.table
    above = [*binding.titles, *(column.name for column in table.columns), binding.file.name]
    if says("completed_age", [*above, *table.remarks]) or not _any_reached(conventions_of(table, above)):
        raise Unreadable(
            "ambiguous-age-definition",
            "The file mentions the age reached in the year, but does not clearly say that its ages are such. "
            'Add to this input age_definition = "reached", or age_definition = "completed" for the last birthday.',
            questions=[Question(("age_definition",), ("completed", "reached"))],
        )
    return True


def _any_reached(conventions: list[Convention]) -> bool:
    return any(convention.age_definition == "reached" for convention in conventions)

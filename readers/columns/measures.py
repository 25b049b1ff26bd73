"""Selects and reads the figure columns that a role needs."""

from ...schemas.inputs.roles import MIGRATION, ROLES, Role
from ..layouts.titles import fields_named, says
from ..log import Question, Unreadable, listed, shown
from ..vocabularies.lookup import file_figures, is_figure
from .binding import Binding, looks_dated
from .figures import add_figures
from .labelling import TEXT, each
from .means import apply_years, is_mean_population
from .rows import Rows
from .scale import apply_scale


def wanted_figures(role: Role) -> tuple[str, ...]:
    """The figures of which a file must have one. Migration may also be given as a net figure."""
    return (*role.main_figures, "net") if role == MIGRATION else role.main_figures


def any_figure() -> set[str]:
    """The main figures of all roles."""
    return {name for role in ROLES.values() if role.is_stored for name in wanted_figures(role)}


def secondary_figures(role: Role) -> list[str]:
    """The figures that a file may give beside a main one, such as `ax`."""
    return [name for name in file_figures(role) if name not in role.main_figures]


def figure_sources(role: Role, binding: Binding) -> dict[str, str]:
    """For each figure of the role, the field that holds it: its own, or `value`."""
    wanted, secondary = wanted_figures(role), secondary_figures(role)
    if (
        role.holds == "person-years"
        and "exposure" not in binding
        and "population" in binding
        and "value" not in binding
        and not is_mean_population(binding)
    ):
        raise binding.lacks("person-years (a population is used only if you name it)", "exposure")
    if (
        role.holds == "person-years"
        and "exposure" not in binding
        and is_mean_population(binding)
        and not listed_measures(binding)
    ):
        sources = {"exposure": "population" if "population" in binding else "value"}
    elif found := [name for name in wanted if name in binding]:
        if "immigrants" in found and "emigrants" in found:
            found = ["immigrants", "emigrants"]
        elif "net" in found:
            found = ["net"]
        sources = {name: name for name in (*found, *secondary) if name in binding}
    elif "value" not in binding:
        dated = [at for at, column in enumerate(binding.table.columns) if looks_dated(column)]
        if wanted == ("deaths",) and len(dated) > 1 and "date_of_death" not in binding:
            raise binding.lacks("the deaths, or the date of death if a row is a person", "date_of_death")
        raise binding.lacks(" or ".join(wanted), wanted[0])
    elif listed_measures(binding) & any_figure():
        sources = dict.fromkeys((*wanted, *secondary), "value")
    else:
        sources = {_meaning_of_value(role, binding): "value"}
    for name in set(sources.values()) & binding.rivals.keys():
        headings = [binding.table.columns[place].name for place in binding.rivals[name]]
        message = f"The columns {listed(headings)} may all hold the {name}. Choose one with `columns` or `cells`."
        raise Unreadable("repeated-column", message, questions=[Question(("columns", name), tuple(headings))])
    return sources


def listed_measures(binding: Binding) -> set[str | None]:
    """The figures that a long file names in its `measure` column, as far as its first rows show."""
    if "measure" not in binding.fields:
        return set()
    stated = {str(meaning) for meaning in binding.spec.labels.get("measure", {}).values()}
    return set(map(binding.names.field, [*binding.table.columns[binding.fields["measure"]].sample, *stated]))


def announced(binding: Binding) -> set[str]:
    """The figures that the titles or the publisher's convention say the file holds."""
    known = {convention.figure for convention in binding.conventions if convention.figure}
    return known or fields_named(binding.titles) & any_figure()


def _meaning_of_value(role: Role, binding: Binding) -> str:
    wanted, named = wanted_figures(role), announced(binding)
    fitting = [name for name in wanted if name in named]
    if len(fitting) == 1 or (len(wanted) == 1 and not named):
        return next(iter(fitting or wanted))
    doubt = f"The title mentions {' and '.join(sorted(named))}" if named else "The file does not say what it holds"
    first = next(iter(wanted))
    which = f"which of {', '.join(wanted)} the figures are" if len(wanted) > 1 else "so"
    remedy = f"say {which}: columns = {{ {first} = {shown(binding.heading('value'))} }}"
    message = f"{doubt}, and it is given as `{role}`. Is it the right file? If it is, {remedy}"
    raise Unreadable("which-figure", message, questions=[Question(("columns", first), (binding.heading("value"),))])


def _refuse_row_numbers(binding: Binding) -> None:
    column = binding.table.columns[binding.fields["value"]] if "value" in binding.fields else None
    if column and not binding.table.melted and column.sample[:20] == tuple(map(str, range(1, 21))):
        raise Unreadable(
            "which-figure",
            f"{shown(column.name)} runs 1, 2, 3 …, so it numbers the rows and is no count. If a row is a person, add "
            f'to this input rows = "persons", ignore = [{shown(column.name)}]',
        )


def add_measures(rows: Rows, role: Role, sources: dict[str, str]) -> list[str]:
    """Add the figures and `mark`, and return the figures' names. A `measure` column is not pivoted yet."""
    binding, spec = rows.binding, rows.binding.spec
    if "value" in sources.values() and "value" not in spec.columns:
        _refuse_row_numbers(binding)
    secondary = secondary_figures(role)
    fractions = secondary if role.additive else role.figures
    if list(sources.values()).count("value") > 1 or (
        listed_measures(binding) & any_figure() and "value" in sources.values()
    ):

        def figure_of(text: str) -> str | None:
            is_exposure = role.holds == "person-years" and says("mean_population", [text])
            return (
                "exposure" if is_exposure and "exposure" not in listed_measures(binding) else binding.names.field(text)
            )

        found = rows.label("measure", {"measure": TEXT}, each(lambda text: (figure_of(text),)))
        present = [name for name in sources if (name,) in found]
        if "immigrants" in present and "emigrants" in present:
            present = ["immigrants", "emigrants"]
        if not set(present) & set(wanted_figures(role)):
            known = sorted({str(name) for (name,) in found if is_figure(name)})
            message = (
                f"The file lists {', '.join(known)}, but not {' or '.join(wanted_figures(role))}. Is it the right file?"
            )
            raise Unreadable("missing-column", message)
        if "" in (labels := rows.texts("measure")):
            message = (
                "Some rows do not say which figure they hold, and others do. Fill it in, or leave them out with `drop`."
            )
            raise Unreadable("unread-lines", message)
        if skipped := [label for label in labels if figure_of(label) not in present]:
            rows.log.note(f"Not used: the rows of {listed(skipped)}.")
        add_figures(rows, {"figure": "value"}, ["figure"] if not role.additive else [])
        measure, figure = rows.columns["measure"], rows.columns.pop("figure")
        rows.conditions.append(f"{measure} IN ({', '.join(map(repr, present))})")
        rows.columns |= {name: f"CASE {measure} WHEN '{name}' THEN {figure} END" for name in present}
        main = ", ".join(map(repr, wanted_figures(role)))
        marks = [f"CASE WHEN {measure} IN ({main}) THEN {rows.columns.pop('figure_mark')} END"]
    else:
        present = list(sources)
        add_figures(rows, sources, fractions)
        marks = [mark for name in present if (mark := rows.columns.pop(f"{name}_mark")) and name not in secondary]
    mark, figures = (
        f"coalesce({', '.join(marks)})",
        ", ".join(rows.columns[name] for name in present if name not in secondary),
    )
    if binding.table.melted:
        rows.conditions.append(f"({mark} IS NOT NULL OR coalesce({figures}) IS NOT NULL)")
    # A finished table needs only one of its columns.
    rows.columns["mark"] = f"CASE WHEN coalesce({figures}) IS NULL THEN {mark} END" if not role.additive else mark
    unscaled = {"lx", "ex", *secondary} - {"q15_60", "in_institutions"}
    apply_scale(rows, {name: sources[name] for name in present if name not in unscaled})
    apply_years(rows, role, {name: sources[name] for name in present if name not in secondary})
    return present

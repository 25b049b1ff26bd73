"""Reads files of counts or finished tables into one row per cell."""

import datetime
from collections.abc import Mapping, Sequence

from ...schemas.inputs import UNDATED
from ...schemas.inputs.fields import LAST_YEAR
from ...schemas.inputs.roles import BIRTHS_BY_MONTH, DEATHS_BY_CAUSE, IMPROVEMENT, MIGRATION, TERRITORY, Role
from ...schemas.recipe.toml_text import toml_key
from ..columns import labelling
from ..columns.age_definition import ages_are_reached
from ..columns.binding import Binding
from ..columns.filtered import account_for_filters
from ..columns.labelling import ALL, TEXT, each, stratum_columns
from ..columns.measures import add_measures, any_figure, figure_sources, listed_measures
from ..columns.rows import Rows
from ..log import Log, Question, Unreadable, listed, shown
from ..sql import Database
from ..unread.account import account_for_numbers
from ..values.ages import ALL_AGES, OPEN_ENDED, parse_age, parse_ages
from ..values.times import Time
from . import age_classes, events, input_database, stocks, totals
from .cells import Cells
from .dimensions import Dimension, add_dimensions, further_columns, settle_dimensions
from .pieces import Piece, add_pieces, join_pieces
from .regions import settle_region_named_all

_AGES = ("age", "age_to", "age_reached", "age_width", "birth_year", "triangle")
_TIMES = ("year", "date", "last_year", "years", "month", "day", "year_of_registration")
_LABELS = ("region", "sex", *_AGES, *_TIMES, "cause", "kind", "territory", "measure")


def check_columns(role: Role, binding: Binding) -> dict[str, str]:
    """Return the column of each figure, or raise if the file lacks a column that the role needs."""
    sources = figure_sources(role, binding)
    if role in (TERRITORY, IMPROVEMENT) and "age" not in binding:
        binding.constants["age"] = "0+"
    has_ages = "age" in binding or "age_reached" in binding
    by_birth_year = "birth_year" in binding and "birth_year" in role.cell
    if role.has_ages and not has_ages and not by_birth_year:
        raise binding.lacks("the age", "age", '"unknown"')
    if role == DEATHS_BY_CAUSE and "cause" not in binding:
        raise binding.lacks("the cause", "cause")
    if binding.spec.year_of == "registration" and "year_of_registration" not in binding:
        raise binding.lacks('the year of registration, which year_of = "registration" needs', "year_of_registration")
    return sources


def read_counts(
    role: Role,
    database: Database,
    binding: Binding,
    cuts: Sequence[datetime.date],
    log: Log,
    one_of_several: bool = False,
) -> Cells:
    sources = check_columns(role, binding)
    reached = ages_are_reached(role, binding)
    _set_aside(role, binding)
    rows = Rows(database, binding, [*_LABELS, *binding.names.by, *sources.values()], True, log)
    if binding.is_input_database:
        input_database.settle_oldest(rows, next(iter(sources.values())))
    labels: dict[str, set] = dict(labelling.add_groups(rows))
    account_for_numbers(binding, sources, labels["sex"], log)
    times = _add_time(rows, role, labels)
    _add_ages_and_shapes(rows, labels)
    pieces = {
        column: add_pieces(rows, name, column)
        for column, name in (("sex_piece", "sex"), ("age_piece", "age"))
        if name in binding.fields
    }
    dimensions = add_dimensions(rows, role.is_at_risk)
    if rows.marked_totals and role.has_causes and (dimensions or "cause" in binding):
        message = (
            f"The rows marked as totals under {shown(rows.marked_totals)} are not used or checked. If the publisher "
            f'hides small counts, only the totals are complete: where = {{ {toml_key(rows.marked_totals)} = "total" }}'
        )
        log.add("warning", "totals-not-checked", message)
    figures = add_measures(rows, role, sources)
    keys = [name for name in rows.columns if name not in (*figures, "mark", "line")]
    if role.additive:
        account_for_filters(rows, role, [sources[name] for name in figures if name in (*role.main_figures, "net")])
    cells = Cells(database, rows.view(), keys, figures, log, labels, role)
    cells.estimated = role.is_at_risk or binding.spec.scale not in (None, 1)
    _join_measures(cells, role)
    settle_region_named_all(cells, role.additive)
    if labels.get("inferred_widths") and not {"triangle", "birth_year"} & set(keys):
        layout = rows.view(rows.all_ages, [name for name in ("region", "year", "age") if name in keys])
        age_classes.widen_bare_ages(cells, layout, binding.spec.last_age != "closed")
    if role.is_stock:
        stocks.date_stocks(cells, binding, times)
        if binding.is_input_database:
            input_database.fill_in_kinds(cells)
            input_database.keep_one_count_a_day(cells)
    elif "last_year" in cells.keys:
        cells.refuse("unreadable-year", "last_year < year", "The period ends in {}, before it starts.", ["last_year"])
        cells.set(years="coalesce(last_year - year + 1, years)")
    cells.forget("last_year")
    if not role.additive:
        _settle_table(cells, dimensions, pieces)
        if "qx" in figures and "lx" not in figures and labels.get("inferred_widths"):
            _question_classes(cells)
    else:
        cells.further = further_columns(rows, cells, dimensions) if one_of_several else []
        settle_dimensions(cells, dimensions, additive=True)
        for column, found in pieces.items():
            join_pieces(cells, column, found, additive=True)
        _settle_counts(cells, role, binding, reached, times, cuts)
    if not role.is_stock and "year" not in cells.keys:
        cells.set(year=str(UNDATED), years="1")
    cells.close()
    return cells


def _set_aside(role: Role, binding: Binding) -> None:
    """Treat the columns that are not in this role's key as further dimensions."""
    if "date_of_death" in binding.fields and "date" not in binding:
        binding.fields["date"] = binding.fields.pop("date_of_death")
    parts = set() if role.has_causes else {"cause"}
    versions = {"triangle", "year_of_registration"} if role.is_stock else {"kind", "territory"}
    if role.is_stock and "year" in binding.fields and "date" in binding.fields:
        versions.add("year")
    elif "year" in binding and "date" in binding:
        parts.add("date")
    if role.holds == "person-years":
        parts |= {"triangle", "birth_year", "month", "day"}
    if not role.has_ages and "year" not in binding and "date" not in binding and "birth_year" in binding.fields:
        binding.fields["year"] = binding.fields.pop("birth_year")
    if not role.additive:
        if "year" not in binding and "birth_year" in binding.fields:
            binding.fields["year"] = binding.fields.pop("birth_year")
        versions |= {"triangle", "birth_year", "month", "day"}
    if not listed_measures(binding) & any_figure() or "value" not in binding:
        versions.add("measure")
    if "age" in binding:
        parts.add("age_reached")
    for name in (parts | versions) - set(binding.names.by):
        binding.constants.pop(name, None)
        if name in binding.fields:
            place = binding.set_aside[name] = binding.fields.pop(name)
            if name != "territory":
                binding.others[place] = "part" if name in parts else "version"


def _add_time(rows: Rows, role: Role, labels: dict[str, set]) -> list[Time]:
    binding, times = rows.binding, []
    name = next((name for name in ("date", "year", "year_of_registration") if name in binding), None)
    if name and any(rows.texts(name)):
        times = labelling.add_times(rows, name, of_events=role.additive and not role.is_stock)
        labels["year"] = {time.year for time in times}
        if name != "year_of_registration" and "year_of_registration" in binding:
            labels["year_of_registration"] = labelling.add_year(rows, "year_of_registration", blank=True, total=True)
        if "last_year" in binding:
            labelling.add_year(rows, "last_year", blank=True)
        for part, highest in (("years", LAST_YEAR), ("month", 12), ("day", 31)):
            if part in binding and not any(time.day for time in times):
                labels[part] = labelling.add_number(rows, part, highest)
    elif "month" in binding:
        raise binding.lacks("the year of the months", "year", "2020")
    if role == BIRTHS_BY_MONTH and "month" not in binding and not any(time.month for time in times):
        raise binding.lacks("the month", "month")
    return times


def _add_ages_and_shapes(rows: Rows, labels: dict[str, set]) -> None:
    binding = rows.binding
    if name := next((name for name in ("age", "age_reached") if name in binding), None):
        labels["age"] = labelling.add_ages(rows, name)
        bare = {label.age for text in rows.texts(name) if (label := parse_age(text)) and label.form == "bare"}
        closed = {age for age, width in labels["age"] if width}
        labels["blank_age"] = {""} & set(rows.texts(name)) - set(binding.spec.labels.get("age", ()))
        unknown = {
            text for text, meaning in rows.meanings(name).items() if parse_ages([meaning]) == {meaning: (None, None)}
        }
        labels["unknown_age"] = unknown & set(rows.written(name))
        kept, every = (parse_ages(rows.texts(name, source)).values() for source in (rows.source, rows.all_ages))
        last = max((age or 0 for age, _ in kept), default=0)
        labels["older_ages"] = {age for age, _ in set(every) - set(kept) if age and (age > last or age == OPEN_ENDED)}
        labels["bare_open_age"] = set() if "age_width" in binding else bare - closed
        stated = (label for text in rows.texts(name) if (label := parse_age(text)) and label.form != "bare")
        if not binding.spec.bare_ages and "age_width" not in binding and all(one.width in (None, 1) for one in stated):
            labels["inferred_widths"] = {width for age, width in labels["age"] if age in bare - set(range(5)) and width}
    if "birth_year" in binding:
        labels["birth_year"] = labelling.add_birth_years(rows)
    for word in ("triangle", "kind"):
        if word in binding:
            labels[word] = labelling.add_word(rows, word)
    if "cause" in binding and "cause" not in binding.names.by:
        labelling.add_cause(rows)
    if "territory" in binding:
        rows.label("territory", {"territory": TEXT}, each(lambda text: (text.lstrip("0"),)))


def _join_measures(cells: Cells, role: Role) -> None:
    """Pivot a file with one row per measure to one row per cell."""
    if "measure" not in cells.keys:
        return
    if len(cells.figures) == 1:
        cells.forget("measure")
        return
    keys = ", ".join(cells.keys_but("measure"))
    lacking = f"coalesce({', '.join(f'min({name})' for name in cells.figures)}) IS NULL"
    cells.select(f"""
        SELECT {keys}, {", ".join(f"min({name}) AS {name}" for name in cells.figures)}, min(line) AS line,
            CASE WHEN {"true" if role.additive else lacking} THEN min(mark) END AS mark
        FROM (SELECT *, row_number() OVER (PARTITION BY {keys}, measure ORDER BY line) AS copy FROM cells)
        GROUP BY {keys}, copy
    """)
    cells.keys.remove("measure")


def _settle_table(cells: Cells, dimensions: list[Dimension], pieces: Mapping[str, Mapping[str, Piece]]) -> None:
    for (line,) in cells.rows("SELECT min(line) FROM cells WHERE sex = 'unknown' HAVING count(*) > 0"):
        message = (
            "The table that starts here is for no sex that we know, and is left out. If it is for both sexes, say so "
            'for its label, such as labels = { sex = { U = "total" } }'
        )
        cells.log.add("warning", "unknown-sex", message, line)
    cells.drop(f"age = {ALL_AGES} OR sex = 'unknown'" if "age" in cells.keys else "sex = 'unknown'")
    if "year" in cells.keys:
        cells.drop(f"year = {ALL}")
        cells.forget("month", "day", "part", "side")
    settle_dimensions(cells, dimensions, additive=False)
    for column, found in pieces.items():
        join_pieces(cells, column, found, additive=False)
    totals.drop_empty_tables(cells)
    age_classes.place_open_ended(cells)
    if "age" in cells.keys and cells.rows("SELECT 1 FROM cells WHERE mark IS NOT NULL LIMIT 1"):
        # A table that ends earlier than its neighbours is padded with marks.
        table = f"OVER (PARTITION BY {', '.join(cells.keys_but('age', 'age_width'))})"
        cells.select(f"FROM cells QUALIFY coalesce(age <= max(age) FILTER (mark IS NULL) {table}, true)")
    if "qx" in cells.figures and all(width for age, width in cells.labels["age"] if age is not None and age >= 0):
        last = f"max(age) OVER (PARTITION BY {', '.join(cells.keys_but('age', 'age_width'))})"
        cells.set(age_width=f"CASE WHEN qx = 1 AND age = {last} THEN NULL ELSE age_width END")


def _question_classes(cells: Cells) -> None:
    """Stop at a q for ages such as 40, 50, 60. Only a table that starts or ends as a whole one does is in classes."""
    ages = [age for (age,) in cells.rows("SELECT DISTINCT age FROM cells WHERE age_width > 1 ORDER BY age")]
    if ages and 5 not in ages and not cells.rows("SELECT 1 FROM cells WHERE qx = 1 LIMIT 1"):
        raise Unreadable(
            "ambiguous-age",
            f"At the ages {listed(ages, 3)}, q may be for one year or for the whole class up to the next age. "
            'Add to this input bare_ages = "single" or bare_ages = "classes".',
            questions=[Question(("bare_ages",), ("classes", "single"))],
        )


def _settle_counts(
    cells: Cells,
    role: Role,
    binding: Binding,
    reached: bool,
    times: list[Time],
    cuts: Sequence[datetime.date],
) -> None:
    if binding.is_input_database and times and not role.is_stock:
        if role.reference:
            input_database.join_names(cells)
        input_database.add_up_repeats(cells, only_shares_matter=role.reference)
    totals.drop_empty_tables(cells)
    if "age" not in cells.keys and cells.has("birth_year", ALL):
        totals.prefer_parts(cells, "birth years", ["birth_year", "birth_years"], f"birth_year = {ALL}")
        with cells.leaving("left out", "a total without rows by birth year"):
            cells.drop(f"birth_year = {ALL}")
        cells.labels["birth_year"].discard(ALL)
    by_registration = binding.spec.year_of == "registration"
    totals.settle_year_totals(cells, by_registration)
    events.settle_registration(cells, by_registration)
    totals.settle_subtotals(cells)
    if "age" in cells.keys:
        with cells.leaving("left out", "an open class without ages below it"):
            age_classes.place_open_ended(cells)
        with cells.leaving("total", "an age class that overlaps others"):
            age_classes.settle_overlaps(cells)
        # The last age that `where` leaves is not the file's last, so nothing may open it.
        is_cut = bool(cells.labels["older_ages"])
        if not is_cut:
            age_classes.open_before_missing(cells)
        if not role.has_ages:
            totals.prefer_total(cells, "the mothers' ages", totals.AGE_KEYS, f"coalesce(age = {ALL_AGES}, false)")
        else:
            totals.settle_blank_ages(cells)
            totals.refuse_unknown_totals(cells)
            totals.settle_age_totals(cells)
            if cells.labels["bare_open_age"] and not is_cut:
                age_classes.open_last_ages(cells, 0, always=True)
            if binding.spec.last_age != "closed" and role != MIGRATION and not is_cut:
                # Exits from a pension fund also peak at retirement, hence 80.
                age_classes.open_last_ages(cells, 80 if role.has_causes else 60, always=False)
            age_classes.join_open_triangles(cells)
    if not role.has_ages:
        cells.sum_over(*totals.AGE_KEYS)
    totals.settle_sexes(cells)
    totals.settle_strata(cells, dict(zip(stratum_columns(binding.names.by), binding.names.by, strict=True)))
    if role.is_stock:
        stocks.settle_cohorts(cells, reached)
        return
    if times:
        events.leave_out_unknown_year(cells)
        events.place_in_year(cells, times, "day" in binding, cuts)
    elif "birth_year" in cells.keys and (reached or "age" not in cells.keys):
        raise binding.lacks("the year, without which a birth year gives no age", "year", "2020")
    if role.has_triangles:
        events.settle_classes_from_birthday(cells)
        events.settle_shapes(cells, reached)
        events.split_net_migration(cells)
    elif "day" in binding or any(time.month for time in times):
        cells.sum_over(*(name for name in ("day", "month") if name not in role.cell))

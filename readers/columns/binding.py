"""Matches a file's columns to the canonical column names."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...demography.errors import suggestion
from ...schemas.recipe.input_spec import InputSpec
from ..layouts.names import Names, field_of, our_name, our_names
from ..layouts.shapes import first_numbers, looks_like_ages
from ..layouts.titles import fields_named, labels_in, named_labels, says, years_named
from ..log import Log, Question, Unreadable, listed, shown
from ..raw import Column, RawTable
from ..values.ages import parse_age
from ..values.numbers import looks_like_figure
from ..values.times import parse_date, parse_time
from ..values.words import is_total, month_name, sex_word
from ..vocabularies.lookup import column_names, index, is_figure, key, load
from .conventions import Convention, conventions_of

TIMES = ("year", "date", "date_of_death", "date_of_birth", "date_of_registration", "year_of_registration")
_DATE_LIKE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d\d|[0-3]?\d[0-3]\d(18|19|20)\d\d$")
_NOT_FIELDS = ("remark", "unused", "part", "version")


@dataclass
class Binding:
    table: RawTable
    names: Names
    file: Path
    one_of_several: bool = False
    """The role has other files too."""
    fields: dict[str, int] = field(default_factory=dict)
    """The index in the file of each canonical column that it has."""
    constants: dict[str, str] = field(default_factory=dict)
    others: dict[int, str] = field(default_factory=dict)
    """The remaining columns that may tell rows apart: `stated` in `sum_over`, `part`, `version` or `unknown`."""
    rivals: dict[str, list[int]] = field(default_factory=dict)
    """Columns that match the same figure. This is an error only if that figure is read."""
    set_aside: dict[str, int] = field(default_factory=dict)
    """Canonical columns that the role does not use; `where` may still name them."""
    conventions: list[Convention] = field(default_factory=list)
    preset_reference: str | None = None
    has_territory_factors: bool = False
    counts_lives: bool = False
    to_calendar_years: float | None = None
    """With `between_counts`: what multiplies the figures."""

    def __contains__(self, name: str) -> bool:
        return name in self.fields or name in self.constants

    @property
    def spec(self) -> InputSpec:
        return self.names.spec

    @property
    def is_input_database(self) -> bool:
        return any(convention.input_database for convention in self.conventions)

    @property
    def titles(self) -> list[str]:
        """The titles, and long cells that are the same in every row: some formats keep the title there."""
        same = (self.table.columns[place].sample for place in self.others)
        return self.table.titles + [sample[0] for sample in same if len(sample) == 1 and len(sample[0]) > 15]

    def add_labels(self, name: str, meanings: Mapping[str, str]) -> None:
        """Say what labels of a column stand for, where the recipe does not."""
        labels = self.spec.labels | {name: {**meanings, **self.spec.labels.get(name, {})}}
        self.names = Names(self.spec.model_copy(update={"labels": labels}), self.names.by, self.names.role)

    def heading(self, name: str) -> str:
        return self.table.columns[self.fields[name]].name if name in self.fields else name

    def place_of(self, name: str, recipe_key: str) -> int:
        """The index of the column that the recipe names by its heading."""
        names = [column.name for column in self.table.columns]
        if name in names:
            return names.index(name)
        if key(name) in map(key, names):
            return list(map(key, names)).index(key(name))
        message = f"`{recipe_key}` names the column {shown(name)}, which the file lacks. {suggestion(name, names)}"
        raise Unreadable("unknown-column", message)

    def lacks(self, what: str, ours: str, constant: str = "") -> Unreadable:
        names = [column.name for column in self.table.columns]
        ours = "id" if ours == "person" else ours
        if self.table.placed is not None:
            remedy = f"Add {ours} to `cells`, or to `constants` if all rows have the same."
            return Unreadable("missing-column", f"`cells` does not say where {what} stands. {remedy}")
        spare = [names[place] for place in self.others if _could_hold(ours, self.table.columns[place])]
        remedy = f"columns = {{ {ours} = {shown(spare[0] if len(spare) == 1 and not self.table.melted else '…')} }}"
        if constant:
            remedy += f", or if all rows have the same: constants = {{ {ours} = {constant} }}"
        message = f"No column holds {what}; the columns are {listed(names, 20)}. Name it for this input: {remedy}"
        questions = [Question(("columns", ours), tuple(spare))]
        # Where one heading of members is unknown, the optional ones may be too, and nothing else would ask for them.
        for optional in ("date_of_exit", "exit_reason") if ours == "date_of_entry" else ():
            found = [names[place] for place in self.others if _could_hold(optional, self.table.columns[place])]
            if optional not in self and found and (found != spare or found[1:]):
                questions.append(Question(("columns", optional), tuple(found[::-1])))
        return Unreadable("missing-column", message, questions=questions)


def _could_hold(ours: str, column: Column) -> bool:
    if ours.startswith("date_of") or looks_dated(column):
        return ours.startswith("date_of") and looks_dated(column)
    if ours == "age":
        return looks_like_ages(sorted(column.sample, key=lambda cell: first_numbers([cell])))
    return looks_numeric(column) == is_figure(ours) and (ours != "exit_reason" or len(column.sample) < 20)


def looks_dated(column: Column) -> bool:
    """Also of dates that need a `date_format`, such as 09032020."""
    dated = (parse_date(cell) or _DATE_LIKE.match(cell) for cell in column.sample)
    return sum(map(bool, dated)) > 0.8 * len(column.sample)


def looks_numeric(column: Column) -> bool:
    return bool(column.sample) and sum(map(looks_like_figure, column.sample)) * 2 > len(column.sample)


def bind(table: RawTable, names: Names, file: Path, one_of_several: bool, log: Log) -> Binding:
    """Match columns by the recipe, then the publisher's convention, their names, their content, and the titles."""
    binding = Binding(table, names, file, one_of_several)
    spec = names.spec
    for recipe_key, given in (("columns", spec.columns), ("constants", {} if spec.cells else spec.constants)):
        for name in set(map(our_name, given)) - set(our_names(names.by)):
            message = f"`{recipe_key}` sets {shown(name)}, which is not one of our columns or named in `by`."
            raise Unreadable("unknown-column", f"{message} {suggestion(name, our_names(names.by))}")
    same = [column.sample[0] for column in table.columns if len(column.sample) == 1]
    context = [*table.titles, *table.remarks, *same, *(column.name for column in table.columns), file.name]
    binding.conventions = conventions_of(table, context)
    if table.placed is not None:
        return _by_position(binding, table.placed, log)
    for convention in binding.conventions:
        table.columns = convention.named(table.columns)
        for name, meanings in convention.labels.items():
            binding.add_labels(name, meanings)
    headings = [column.name for column in table.columns]
    left = set(spec.ignore) - table.ignored
    meant = {place: left.intersection(names.ignored(place, [heading])) for place, heading in enumerate(headings)}
    for name in sorted(left.difference(*meant.values())):
        binding.place_of(name, "ignore")
    ignored = {place for place, entries in meant.items() if entries}
    binding.others = {binding.place_of(name, "sum_over"): "stated" for name in spec.sum_over}
    binding.fields = {our_name(ours): binding.place_of(theirs, "columns") for ours, theirs in spec.columns.items()}
    for ours, value in spec.constants.items():
        if value == "{sheet}":
            binding.fields[ours] = binding.place_of("{sheet}", "constants")
        else:
            binding.constants[ours] = file.name.partition(".")[0] if value == "{file}" else str(value)
    for convention in binding.conventions:
        for place, heading in enumerate(map(key, headings)):
            if heading in map(key, [*convention.ignore, *convention.where]):
                ignored.add(place)
            for ours, theirs in convention.columns.items():
                if key(theirs) == heading and place not in (*ignored, *binding.fields.values()):
                    binding.fields.setdefault(ours, place)
    taken = ignored | set(binding.others) | set(binding.fields.values())
    taken |= _commutation_columns(table.columns)
    _by_name(binding, [place for place in range(len(headings)) if place not in taken])
    _by_content(binding)
    is_weak = key(binding.heading("region")) in index({"": load("columns")["only_of_counts"]})
    if is_weak and "region" not in spec.columns and any(name.startswith("date_of") for name in binding.fields):
        del binding.fields["region"]
    _from_titles(binding, log)
    return binding


def _by_position(binding: Binding, placed: dict[str, int], log: Log) -> Binding:
    """The recipe has named every column. The titles give no label, but one that they name is not dropped unsaid."""
    ours = our_names(binding.names.by)
    summed = {binding.place_of(name, "sum_over") for name in binding.spec.sum_over}
    for name, place in placed.items():
        if place in summed or name not in ours:
            kind = field_of(name)
            binding.others[place] = "stated" if place in summed else kind if kind in ("part", "version") else "unknown"
        else:
            binding.fields[name] = place
    headings = [
        placement.heading(place)
        for placement in binding.table.placements
        for place, column in placement.landed.items()
        if is_figure(next(name for name, at in placed.items() if at == column))
    ]
    titles = [
        row.text
        for each in binding.table.placements
        for row in each.header
        if sum(map(str.isalpha, (cell[:1] for cell in row.cells))) == 1
    ]
    sex = labels_in(headings, names=True).get("sex") or labels_in(titles).get("sex")
    if "sex" not in binding and sex in ("female", "male"):
        message = "The lines above the figures name one sex, but the figures count as those of both."
        log.add("warning", "label-not-used", f'{message} If they are right, add constants = {{ sex = "{sex}" }}')
    _mention_years(binding, log)
    return binding


def _commutation_columns(columns: Sequence[Column]) -> set[int]:
    """M(x), A(x) and a(x) of an actuarial table, which are values of insurances and annuities, not m and a."""
    symbols = [re.sub(r"[\s_()]", "", column.name) for column in columns]
    has_small = bool({"qx", "lx"} & set(symbols))
    is_actuarial = {"Nx", "Cx", "Rx"} & set(symbols) or {"Ax", "ax"} <= set(symbols)
    written = {place for place, column in enumerate(columns) if column.name in ("M(x)", "A(x)") and has_small}
    return written | {
        place
        for place, symbol in enumerate(symbols)
        if is_actuarial and has_small and symbol in ("Mx", "Ax", "ax", "Nx")
    }


def _by_name(binding: Binding, places: list[int]) -> None:
    claims: dict[str, list[int]] = defaultdict(list)
    columns, ranks = binding.table.columns, {name: rank for rank, name in enumerate(column_names())}
    for place in places:
        name = columns[place].name
        ours = binding.names.field(name) if columns[place].named else None
        if ours in ("remark", "unused") or (not columns[place].sample and ours is None):
            continue
        if ours is None or ours in _NOT_FIELDS:
            binding.others[place] = ours or ("version" if name == "section" else "unknown")
        elif ours in binding.constants and ours not in binding.fields:
            message = f"`constants` sets {ours}, but the file has the column {shown(name)}. To choose rows use `where`"
            raise Unreadable("constant-and-column", f"{message}; to overrule the column add ignore = [{shown(name)}]")
        else:
            claims[ours].append(place)
    for ours, claimants in claims.items():
        claimants.sort(key=lambda place: (not columns[place].sample, ranks.get(key(columns[place].name), len(ranks))))
        if ours not in binding.fields:
            first = binding.fields[ours] = claimants.pop(0)
            same_name = [place for place in claimants if key(columns[place].name) == key(columns[first].name)]
            differing = [place for place in claimants if columns[place].sample not in ((), columns[first].sample)]
            if is_figure(ours) and differing and (same_name or key(columns[first].name) != ours):
                binding.rivals[ours] = [first, *differing]
        if not is_figure(ours):
            binding.others |= dict.fromkeys(claimants, "version")


def _by_content(binding: Binding) -> None:
    """Recognise columns with unknown names, as in GENESIS exports, by their cells."""
    totals = [place for place in binding.others if is_total(binding.table.columns[place].name)]
    if len(totals) == 1 and not any(map(is_figure, binding.fields)):
        binding.fields["value"] = totals[0]
        del binding.others[totals[0]]
    for place in list(binding.others):
        listed_figures = {binding.names.field(cell) for cell in binding.table.columns[place].sample} - {"value"}
        if "value" in binding and "measure" not in binding and sum(map(is_figure, listed_figures)) > 1:
            binding.fields["measure"] = place
            del binding.others[place]
    spoken_of = fields_named(binding.table.titles)
    sections = [place for place in binding.others if binding.table.columns[place].name == "section"]
    unknown = [place for place, kind in binding.others.items() if kind == "unknown" or place in sections]
    for place in unknown:
        ours = _content(binding.table.columns[place])
        if ours and ours not in binding and not (ours == "age" and "age_reached" in binding):
            binding.fields[ours] = place
            del binding.others[place]
    wordy = [
        place
        for place in unknown
        if place in binding.others and not (column := binding.table.columns[place]).named and not looks_numeric(column)
    ]
    candidates = [ours for ours in ("cause", "region") if ours in spoken_of and ours not in binding]
    if len(wordy) == len(candidates) == 1 and "part" not in spoken_of:
        binding.fields[candidates[0]] = wordy[0]
        del binding.others[wordy[0]]


def _content(column: Column) -> str | None:
    cells = [cell for cell in column.sample if not is_total(cell)]

    def mostly(test: Callable[[str], object]) -> bool:
        return bool(cells) and sum(1 for cell in cells if test(cell)) >= 0.8 * len(cells)

    if mostly(sex_word) and {"female", "male"} & set(map(sex_word, cells)):
        return "sex"
    if mostly(month_name):
        return "month"
    if not column.named and mostly(parse_time):
        return "year"
    # Bare numbers could be anything, unless the column has no name and they start at birth.
    if mostly(parse_age) and len(cells) > 2 and (not looks_numeric(column) or (not column.named and cells[0] == "0")):
        return "age"
    return None


def _from_titles(binding: Binding, log: Log) -> None:
    """Take a missing sex or year from the titles; also from the file's name, if the role has several files."""
    named = {kind: label for kind, label in named_labels(binding.titles).items() if kind != "region"}
    sources = {"title": named | labels_in(binding.titles)}
    if binding.one_of_several:
        sources["file's name"] = labels_in([binding.file.name.partition(".")[0]], names=True)
    for source, found in sources.items():
        for ours, label in found.items():
            if not any(name in binding for name in (TIMES if ours == "year" else [ours])):
                binding.constants[ours] = label
                log.note(f"The {source} gives the {ours}: {label}.")
    if "age" not in binding and "ex" in fields_named(binding.titles) and says("at_birth", binding.titles):
        binding.constants["age"] = "0"
    _mention_years(binding, log)


def _mention_years(binding: Binding, log: Log) -> None:
    if not any(name in binding for name in (*TIMES, "birth_year")) and (years := years_named(binding.titles)):
        message = (
            f"The figures count as undated: the lines above them mention {listed(years, 4)}, but not plainly as "
            'their year. To date them, add to this input constants = { year = "…" }'
        )
        log.add("info", "label-not-used", message)

"""Checks total rows against their parts, and removes one or the other so that nothing counts twice."""

from collections.abc import Sequence

from ..columns.labelling import ALL
from ..log import Question, shown
from ..sql import EXACT
from ..values.ages import ALL_AGES, AgeClass
from ..values.words import TOTAL, UNKNOWN
from .cells import Cells

AGE_KEYS = ("age", "age_width", "birth_year", "birth_years", "triangle")
MOST_OF_UNKNOWN_SEX = 0.05
MOST_WITHOUT_AGE = 0.03
"""The share of a table up to which an empty age is taken to be unknown."""
_BEYOND_CHANCE = 30
_NEARLY = 0.02
"""A row that is this close to the sum of the ages is their total."""
_UNITS = (1000, 500, 100, 50, 10, 5, 3)
"""What offices round to. To 5 and 3 they do so at random, up or down."""
_FEWEST_ROUND = 6
"""So many different figures are not all round by chance."""
WITHIN_A_TABLE = (*AGE_KEYS, "month", "day", "part", "cause", "sex")


def compare(
    cells: Cells,
    what: str,
    keys: Sequence[str],
    is_total: str,
    used: str = "parts are",
    source: str = "",
    *,
    all_parts: bool = True,
) -> None:
    """Warn, once, of totals that differ from the sum of their parts by more than rounding explains.

    Without `all_parts`, a total only must not be less.
    """
    if cells.log.has_errors:
        return
    figure = " + ".join(f"coalesce({name}, 0)" for name in cells.figures if name != "ax")
    source = f"(SELECT *, {figure} AS figure, coalesce({is_total}, false) AS is_total FROM {source or cells.name})"
    sums = cells.database.table(f"""
        SELECT min(CASE WHEN is_total THEN line END) AS line, max(CASE WHEN is_total THEN figure END) AS total,
            sum(CASE WHEN NOT is_total THEN figure::{EXACT} END)::DOUBLE AS parts, count(*) AS n,
            {"abs(parts - total)" if all_parts else "parts - total"} AS gap,
            gap > CASE WHEN bool_and(figure = round(figure)) THEN 0.001 ELSE 0.05 * n END AS differs
        FROM {source}
        GROUP BY {", ".join(keys)} HAVING count(mark) = 0 AND sum(is_total::INT) = 1 AND parts IS NOT NULL
    """)
    checked, wrong = cells.database.row(f"SELECT count(*), sum(differs::INT) FROM {sums}")
    if wrong:
        sums = f"(FROM {sums} WHERE differs AND gap > {_room_for_rounding(cells, source)})"
        (wrong,) = cells.database.row(f"SELECT count(*) FROM {sums}")
    if wrong:
        worst = f"SELECT line, total, parts FROM {sums} ORDER BY gap DESC, line, total LIMIT 1"
        line, total, parts = cells.database.row(worst)
        message = (
            f"{wrong:,} of {checked:,} totals over {what} differ from the sum of their parts, most of all here: "
            f"{total:,.10g} against {parts:,.10g}. The {used} used; "
            "a total may hold people whom no row lists, or a row may be absent or there twice."
        )
        cells.log.add("warning", "total-differs", message, line)
    elif checked:
        cells.log.note(f"{checked:,} totals over {what} agree with their parts.")


def _room_for_rounding(cells: Cells, source: str) -> str:
    """SQL for the gap that `n` figures can leave if each was rounded alone: the worst case, or five standard errors."""
    tests = ", ".join(f"bool_and(figure % {unit} = 0)" for unit in _UNITS)
    distinct, *fits = cells.database.row(f"SELECT count(DISTINCT figure), {tests} FROM {source} WHERE figure <> 0")
    unit = next((unit for unit, fit in zip(_UNITS, fits, strict=True) if fit and distinct >= _FEWEST_ROUND), 1)
    if unit == 1 and not cells.estimated:
        return "0"
    return f"{unit} * " + ("least(n - 1, 2 * sqrt(n))" if unit in (3, 5) else "least(n / 2, 1.5 * sqrt(n))")


def prefer_parts(cells: Cells, what: str, own_keys: Sequence[str], is_total: str) -> None:
    """Drop the totals that have parts; the others remain."""
    keys = cells.keys_but(*own_keys)
    compare(cells, what, keys, is_total)
    with cells.leaving("total", f"over {what}"):
        cells.select(f"""
            FROM cells QUALIFY NOT (
                coalesce({is_total}, false)
                AND bool_or(NOT coalesce({is_total}, false)) OVER (PARTITION BY {", ".join(keys)})
            )
        """)


def prefer_total(cells: Cells, what: str, own_keys: Sequence[str], is_total: str) -> None:
    """Keep the total of a further dimension and drop its parts, which may be nested or withheld."""
    keys = cells.keys_but(*own_keys)
    compare(cells, what, keys, is_total, "total is")
    window = f"OVER (PARTITION BY {', '.join(keys)})"
    with cells.leaving("total", f"parts by {what}, whose total is used"):
        cells.select(f"""
            FROM cells
            QUALIFY ({is_total}) = (bool_or({is_total} AND mark IS NULL) {window} OR bool_and({is_total}) {window})
        """)


def settle_year_totals(cells: Cells, by_registration: bool) -> None:
    """Check and drop totals over the years of occurrence and of registration."""
    if cells.has("year_of_registration", ALL):
        prefer_parts(cells, "years of registration", ["year_of_registration"], f"year_of_registration = {ALL}")
        if by_registration:
            with cells.leaving("left out", "a total without rows by year of registration"):
                cells.drop(f"year_of_registration = {ALL}")
    if not cells.has("year", ALL):
        return
    times, is_total = ("year", "years", "month", "day", "part"), f"year = {ALL}"
    if by_registration and "year_of_registration" in cells.keys:
        prefer_parts(cells, "years", times, is_total)
        is_total += " AND year_of_registration IS NULL"
    else:
        compare(cells, "years", cells.keys_but(*times), is_total)
    with cells.leaving("total", "over years"):
        cells.drop(is_total)


def settle_subtotals(cells: Cells) -> None:
    """Check and drop totals over months, triangles and birth years."""
    for name, label, what in (
        ("month", ALL, "months"),
        ("triangle", TOTAL, "triangles"),
        ("birth_year", ALL, "birth years"),
    ):
        if cells.has(name, label):
            is_total = f"{name} = {label!r}"
            prefer_parts(cells, what, [name, "birth_years" if name == "birth_year" else "day"], is_total)
            cells.set(**{name: f"nullif({name}, {label!r})"})


def settle_blank_ages(cells: Cells) -> None:
    """Rows with an empty age are totals if each nearly equals the sum of all ages. Otherwise a few are unknown."""
    if not cells.labels.get("blank_age"):
        return
    figure = f"{cells.figures[0]}::{EXACT}"
    ((are_totals,),) = cells.rows(f"""
        SELECT bool_and(abs(blank - coalesce(known, 0)) <= {_NEARLY} * blank)
            AND sum(blank) >= {_BEYOND_CHANCE} FROM (
            SELECT sum({figure}) FILTER (age IS NULL) AS blank, sum({figure}) FILTER (age >= 0) AS known
            FROM cells GROUP BY {", ".join(cells.keys_but(*AGE_KEYS))}
        ) WHERE blank IS NOT NULL
    """)
    if are_totals:
        cells.set(age=f"coalesce(age, {ALL_AGES})::SMALLINT")
        cells.labels["age"].add(AgeClass(ALL_AGES))
        cells.log.note("The rows without an age equal the sum of all ages, and are taken for totals.")
        return
    blank = "age IS NULL" + (" AND birth_year IS NULL" if "birth_year" in cells.keys else "")
    for line, count, everyone in cells.rows(f"""
        SELECT min(line) FILTER ({blank}) AS first, fsum({cells.count}) FILTER ({blank}) AS blank,
            fsum({cells.count}) FILTER (age IS DISTINCT FROM {ALL_AGES}) AS everyone
        FROM cells GROUP BY {", ".join(cells.keys_but(*AGE_KEYS, "month", "day", "part"))}
        HAVING blank >= {_BEYOND_CHANCE} AND blank > {MOST_WITHOUT_AGE} * everyone ORDER BY first LIMIT 1
    """):
        message = (
            f"{count:,.10g} of {everyone:,.10g} have an empty age: over {MOST_WITHOUT_AGE:.0%}, yet not the sum of all "
            'ages. Say what they are: labels = { age = { "" = "unknown" } } or labels = { age = { "" = "total" } }'
        )
        cells.log.add("error", "ambiguous-age", message, line)
        cells.log.questions.append(Question(("labels", "age", ""), (UNKNOWN, TOTAL)))


def refuse_unknown_totals(cells: Cells) -> None:
    """Stop at a row of unknown age that nearly equals the sum of all ages, unless a total above both bears it out."""
    texts = sorted(cells.labels["unknown_age"])
    if not texts or cells.log.has_errors:
        return
    unknown = "age IS NULL" + (" AND birth_year IS NULL" if "birth_year" in cells.keys else "")
    for line, count, known in cells.rows(f"""
        SELECT min(line) FILTER ({unknown}) AS first, fsum({cells.count}) FILTER ({unknown}) AS unknown,
            fsum({cells.count}) FILTER (age >= 0) AS known
        FROM cells GROUP BY {", ".join(cells.keys_but(*AGE_KEYS))}
        HAVING unknown >= {_BEYOND_CHANCE} AND abs(unknown - known) <= {_NEARLY} * unknown
            AND coalesce(fsum({cells.count}) FILTER (age = {ALL_AGES}), 0) < 1.5 * known
        ORDER BY first LIMIT 1
    """):
        label = shown(texts[0] if len(texts) == 1 else "…")
        message = (
            f"{count:,.10g} are of unknown age, and all ages together have {known:,.10g}: this looks like their total. "
            f'If so, add to this input labels = {{ age = {{ {label} = "total" }} }}. If not, add a row "total" of both.'
        )
        cells.log.add("error", "ambiguous-age", message, line)
        choices = (TOTAL,) if len(texts) == 1 else (TOTAL, UNKNOWN)
        cells.log.questions += [Question(("labels", "age", text), choices) for text in texts]


def settle_age_totals(cells: Cells) -> None:
    if any(age == ALL_AGES for age, _ in cells.labels.get("age", ())):
        is_total, keys = f"age = {ALL_AGES}", cells.keys_but(*AGE_KEYS)
        compare(cells, "ages", keys, is_total)
        found = cells.rows(f"""
            SELECT count(*), min(line) FROM (
                SELECT min(line) AS line FROM cells GROUP BY {", ".join(keys)}
                HAVING bool_and(coalesce({is_total}, false)) AND max({cells.figures[0]}) > 0
            ) HAVING count(*) > 0
        """)
        for count, line in found:
            message = f"{count:,} totals over all ages have no rows by age, and are left out."
            cells.log.add("warning", "total-without-ages", message, line)
        if found:
            alone = f"bool_and(coalesce({is_total}, false)) OVER (PARTITION BY {', '.join(keys)})"
            with cells.leaving("left out", "a total without rows by age"):
                cells.select(f"FROM cells QUALIFY NOT {alone}")
        with cells.leaving("total", "over ages"):
            cells.drop(is_total)


def settle_sexes(cells: Cells) -> None:
    """Drop both-sex totals where each sex is given, and drop the rows of unknown sex."""
    if cells.has("sex", TOTAL) and cells.has("sex", "female") and cells.has("sex", "male"):
        table = f"OVER (PARTITION BY {', '.join(cells.keys_but(*WITHIN_A_TABLE))})"
        both = f"bool_or(sex = 'female') {table} AND bool_or(sex = 'male') {table}"
        cells.select(f"SELECT *, {both} AS by_sex FROM cells")
        compare(
            cells, "the sexes", cells.keys_but("sex"), f"sex = '{TOTAL}'", source=f"(FROM {cells.name} WHERE by_sex)"
        )
        with cells.leaving("total", "over the sexes"):
            cells.select(f"SELECT * EXCLUDE (by_sex) FROM cells WHERE NOT (by_sex AND sex = '{TOTAL}')")
    if cells.has("sex", UNKNOWN):
        leave_out_unknown_sex(cells)


def leave_out_unknown_sex(cells: Cells) -> None:
    figure, is_unknown = f"{cells.figures[0]}::{EXACT}", f"sex = '{UNKNOWN}'"
    has_all_causes = "cause" in cells.keys and cells.rows(f"SELECT 1 FROM cells WHERE cause = '{TOTAL}' LIMIT 1")
    ((count, everyone, line),) = cells.rows(f"""
        SELECT sum({figure}) FILTER ({is_unknown})::DOUBLE, sum({figure})::DOUBLE,
            min(line) FILTER ({is_unknown} AND {figure} <> 0)
        FROM cells WHERE {f"cause = '{TOTAL}'" if has_all_causes else "true"}
    """)
    if count:
        found = f"{count:,.10g} of {everyone:,.10g} have no sex, or one that is neither female nor male"
        if count > max(1, everyone * MOST_OF_UNKNOWN_SEX):
            remedy = 'Fill it in; or leave them out: drop = { sex = "unknown" }; or pool the sexes: sum_over = ["sex"]'
            cells.log.add("error", "unknown-sex", f"{found}, too many to skip. {remedy}", line)
        else:
            cells.log.add("warning", "unknown-sex", f"{found}. They are left out.", line)
    with cells.leaving("left out", "unknown sex"):
        cells.drop(is_unknown)


def settle_strata(cells: Cells, strata: dict[str, str]) -> None:
    for name, heading in strata.items():
        if cells.has(name, TOTAL) and len(cells.labels[name]) > 1:
            prefer_parts(cells, heading, [name], f"{name} = '{TOTAL}'")


def drop_empty_tables(cells: Cells) -> None:
    """Drop the tables without any figure. Offices list years for which they have no data."""
    if not cells.rows("SELECT 1 FROM cells WHERE mark IS NOT NULL LIMIT 1"):
        return
    table = ", ".join(cells.keys_but(*AGE_KEYS, "month", "day", "part", "cause"))
    has_figure = f"coalesce({', '.join(cells.figures)}) IS NOT NULL"
    filled = f"SELECT bool_or({has_figure}) AS filled FROM cells GROUP BY {table}"
    ((empty, tables),) = cells.rows(f"SELECT count_if(NOT filled), count(*) FROM ({filled})")
    if 0 < empty < tables:
        cells.select(f"FROM cells QUALIFY bool_or({has_figure}) OVER (PARTITION BY {table})")
        message = (
            f"{empty:,} of {tables:,} combinations of region, sex and year have no figure at all, and are left out."
        )
        cells.log.add("info", "no-figures", message)

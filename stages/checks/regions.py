"""Groups that one input has and another lacks."""

from ...schemas.inputs import TOTAL, Role
from .bench import BORROWED, DENOMINATORS, Bench
from .thin import MANY, fewest_deaths
from .words import NOUNS, group_name, listing, number


def match_groups(bench: Bench) -> set[int]:
    """The groups that get tables. The rows of all others are removed."""
    candidates: tuple[Role, ...] = (*DENOMINATORS, "table", "deaths")
    lead: Role | None = next((role for role in candidates if role in bench.roles), None)
    if lead is None:
        return set()
    present: dict[Role, set[int]] = {
        role: set(bench.column(f'SELECT DISTINCT g FROM "{role}"')) for role in bench.roles
    }
    kept = set(present[lead])
    if lead == bench.denominator and "deaths" in bench.roles and not bench.from_members:
        kept = _with_deaths(bench, lead, kept, present["deaths"])
    if not kept and bench.failed:
        # Nothing is left to compare, and every further check would only say so again.
        for role in list(bench.roles):
            bench.drop(role)
        bench.spoilt.update(present)
        return kept
    for role, groups in present.items():
        if role in BORROWED:
            continue
        if left_out := groups - kept:
            if role != lead and kept:
                _report_strangers(bench, role, lead, left_out, none_left=not groups & kept)
            bench.run(f'DELETE FROM "{role}" WHERE g IN (SELECT unnest(?))', sorted(left_out))
        if role in ("exposure", "births", "migration", "deaths_by_cause") and groups & kept and kept - groups:
            _report_absent(bench, role, lead, kept - groups)
    return kept


def keep_territories(bench: Bench) -> None:
    """Where other groups change their territory, a group that does not has the same count on both sides."""
    changes = [t for t in bench.times("population") if t and t % 10 == 0] if "population" in bench.roles else []
    if changes:
        bench.run(f"""
            INSERT INTO population SELECT * REPLACE (t - 1 AS t) FROM population
            WHERE t - 1 IN {changes} AND (part, t - 1) NOT IN (SELECT part, t FROM population WHERE t IN {changes})""")


def _with_deaths(bench: Bench, lead: Role, counted: set[int], dying: set[int]) -> set[int]:
    if not counted & dying and dying:
        _report_strangers(bench, "deaths", lead, dying, none_left=True)
        return set()
    kept = counted | _thin_strata(bench, counted, dying)
    if not (absent := counted - dying):
        return kept
    years = bench.value("SELECT coalesce(sum(greatest(t % 1000, 1)), 1) FROM (SELECT DISTINCT t FROM deaths)")
    expected = bench.rows(
        f"""SELECT g, {fewest_deaths("lo")} / count(DISTINCT t) AS yearly FROM {lead}
            WHERE g IN (SELECT unnest(?)) GROUP BY g""",
        sorted(absent),
    )
    large = {row.g for row in expected if (row.yearly or 0) * years >= MANY / 2}
    if small := absent - large:
        message = f"no row of deaths, but few people, so taken to have had no deaths: {_names(bench, small)}."
        bench.note("warning" if dying else "info", "region-without-deaths", message, file=bench.only_file("deaths"))
    if large:
        message = (
            f"left out{_and_from_totals(bench)}, because they have {NOUNS[lead]} but no deaths: "
            f"{_names(bench, large)}. If the deaths name them otherwise, give both names in `areas`."
        )
        bench.note("warning" if kept - large else "error", "unmatched-region", message, file=bench.only_file(lead))
    return kept - large


def _thin_strata(bench: Bench, counted: set[int], dying: set[int]) -> set[int]:
    """A known stratum of a known region may have a few deaths although no count found anyone in it."""
    known = [set(labels) for labels in zip(*(bench.groups[g] for g in counted), strict=True)]
    crossed = [g for g in dying - counted if all(map(set.__contains__, known, bench.groups[g]))]
    if not crossed:
        return set()
    sql = f"SELECT g FROM deaths WHERE g IN (SELECT unnest(?)) GROUP BY g HAVING sum(value) < {MANY}"
    return set(bench.column(sql, crossed))


def _report_strangers(bench: Bench, role: Role, lead: Role, groups: set[int], none_left: bool) -> None:
    file = bench.only_file(role)
    if none_left:
        theirs = _names(bench, set(bench.column(f'SELECT DISTINCT g FROM "{lead}"')))
        message = (
            f"the {NOUNS[role]} ({_names(bench, groups)}) and the {NOUNS[lead]} ({theirs}) have no "
            f"{'group' if bench.recipe.by else 'region'} in common. Give both for the same ones, "
            "or match their names in `areas`."
        )
        bench.note("error", "no-common-region", message, file=file)
        bench.spoilt.add(role)
        return
    held = bench.value(
        f'SELECT coalesce(exact_sum(value), 0) FROM "{role}" '
        f"WHERE g IN (SELECT unnest(?)) AND cause IS DISTINCT FROM '{TOTAL}'",
        sorted(groups),
    )
    message = (
        f"left out{_and_from_totals(bench)}, because they have {NOUNS[role]} ({number(held)}) but no table: "
        f"{_names(bench, groups)}. If the {NOUNS[lead]} name them otherwise, give both names in `areas`."
    )
    bench.note("warning", "unmatched-region", message, file=file)


def _report_absent(bench: Bench, role: Role, lead: Role, groups: set[int]) -> None:
    """Births are missed where there are many infants, and causes where there are many deaths."""
    witness = {
        "exposure": f'SELECT DISTINCT g FROM "{lead}"',
        "births": f'SELECT g FROM "{lead}" WHERE lo = 0 GROUP BY g HAVING sum(value * 2 / hi) >= {MANY}',
        "deaths_by_cause": f"SELECT g FROM deaths GROUP BY g HAVING sum(value) >= {MANY}",
    }
    judged = role in witness and (role != "deaths_by_cause" or "deaths" in bench.roles)
    large = groups & set(bench.column(witness[role])) if judged else set()
    if large:
        message = f"there are no {NOUNS[role]} for {_names(bench, large)}. Add them, or leave these out with `areas`."
        bench.note("error", "unmatched-region", message, file=bench.only_file(role))
    if groups - large:
        message = f"no row of {NOUNS[role]}, so taken to have had none: {_names(bench, groups - large)}."
        bench.note("warning", "unmatched-region", message, file=bench.only_file(role))


def _and_from_totals(bench: Bench) -> str:
    return ", and so in none of the totals" if bench.recipe.totals else ""


def _names(bench: Bench, groups: set[int]) -> str:
    return listing(sorted(group_name(bench.groups[g]) for g in groups))

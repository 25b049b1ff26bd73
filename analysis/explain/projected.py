"""One age of a projected table, from the fit to the published figure."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...demography.journal import Cell
from ...stages.plan.model import Plan
from ...warehouse.selection import SelectedTable
from ..recompute import results_of_group
from ..verify import TOLERANCE

Steps = list[tuple[str, list[str]]]


def projected_steps(selected: SelectedTable, plan: Plan, row: dict[str, Any]) -> Steps:
    years = range(row["year"], row["year"] + 1 + (row["convention"] == "birth-year"))
    section = plan.section_of(selected.group, plan.periods.latest)
    cell = Cell(selected.sex, len(section.periods) - 1, years, row["age"])
    results = results_of_group(section, selected.group, cell, plan)
    assert results.projected is not None
    grid, sex = results.projected.grid, results.projected.grid.sexes.index(selected.sex)

    def of_year(year: int) -> str:
        at = grid.years.index(year)
        source = "as in that year's own table" if grid.observed[at] else "projected"
        return f"In {year}: m = {grid.rates.mx[0, sex, at, row['age']]:.8f}, {source}"

    def published() -> Iterator[str]:
        yield from map(of_year, years)
        if len(years) > 1:
            yield f"Those born in {selected.period} pass this age in both years, and take the mean: m = {row['mx']:.8f}"
        yield f"q({row['age']}) = {row['qx']:.8f} ({row['origin']}), with a = {row['ax']:.6f}"
        yield f"e = T/l = {row['person_years_above']:,.2f} / {row['lx']:,.2f} = {row['ex']:.4f}"
        if row["ex_lower"] is not None:
            limits = (f"{row[f'ex_lower{end}']:.2f} to {row[f'ex_upper{end}']:.2f}" for end in ("80", ""))
            yield "Its limits are {} at 80 %, and {} at 95 %.".format(*limits)
        again = np.mean([grid.rates.mx[0, sex, grid.years.index(year), row["age"]] for year in years])
        if not np.isclose(again, row["mx"], rtol=0, atol=TOLERANCE):
            yield f"The steps above end in m = {again:.8f}, which is not the published figure: see `durrer verify`."

    model = [line for journal in results.batch.journals if journal.stage == "project" for line in journal.lines]
    place = selected.keys | {"stage": "project"}
    findings = selected.release.read("findings").to_pylist()
    own = (each for each in findings if all(each.get(key) in (None, value) for key, value in place.items()))
    return [
        (f"Project ({row['method']})", [row["assumption"], *model * (row["origin"] == "projected")]),
        ("Published", list(published())),
        (
            "Findings",
            [
                f"{each['severity']} {each['code']}: {each['message']}"
                for each in own
                if each["code"] != "projection-assumes"
            ],
        ),
    ]

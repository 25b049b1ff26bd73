"""A later file that lacks exits, weights, parts of a cell or a few regions; and how `diff` counts what it brings."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from durrer.analysis.diff.releases import diff_releases
from durrer.demography.errors import InputError
from durrer.examples.open_groups import members
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages.direct import reconciled_counts, release
from durrer.stages.run import open_run
from durrer.warehouse.store import Warehouse

pytestmark = pytest.mark.slow

CELLS = pd.MultiIndex.from_product(
    [["A", "B", "C"], [2019], ["female", "male"], range(91)], names=["region", "year", "sex", "age"]
).to_frame(index=False)
DEATHS = CELLS.assign(deaths=np.round(20 + 0.3 * np.exp(0.09 * CELLS.age)))
EXPOSURE = CELLS.assign(exposure=10_000)
FEW = CELLS.assign(exposure=np.where(CELLS.region == "C", 0.5, 100))
ALL = DEATHS.deaths.sum()
LATE = pd.DataFrame({"region": ["A"], "year": 2019, "sex": "male", "age": 70, "deaths": 5})
ADD, REPLACE = {"overlap": "add"}, {"overlap": "replace"}
FUND = members(600).astype("string").reset_index(drop=True).rename_axis("id").reset_index()
LIVES = FUND.drop(columns="pension")


def recipe_of(folder, files, role="deaths", exposure=EXPOSURE, **keys):
    inputs, shared = {role: []}, {}
    if role == "members":
        keys["decrement"], shared = "death", {"observed_from": "2015-01-01", "observed_to": "2024-12-31"}
    else:
        exposure.to_csv(folder / "exposure.csv", index=False)
        inputs["exposure"] = [{"path": "exposure.csv"}]
    for at, file in enumerate(files):
        rows, spec = file if isinstance(file, tuple) else (file, {})
        rows.to_csv(folder / f"{role}{at}.csv", index=False)
        inputs[role].append({"path": f"{role}{at}.csv", **shared, **spec})
    return recipe_from({"series": "s", "inputs": inputs, **keys})


@pytest.fixture
def read(tmp_path):
    """Gives the sum of the deaths, and the warnings about files that are laid over others."""

    def read(*files, **keys):
        with open_run(recipe_of(tmp_path, files, **keys), tmp_path, None) as run:
            counts = reconciled_counts(run)
            warnings = [each for each in counts.findings if each.code in ("partly-replaced", "repeated-file")]
            return pd.read_parquet(counts.folder / "deaths.parquet").deaths.sum(), warnings

    return read


def stop(read, *files, **keys):
    with pytest.raises(InputError) as raised:
        read(*files, **keys)
    (fault,) = (each for each in raised.value.findings if each.severity == "error")
    return fault


def test_a_file_of_members_without_exits_lacks_no_cause(read):
    staying = LIVES[LIVES.date_of_exit.isna()].head(5)
    others, right = LIVES.drop(staying.index), read(LIVES, role="members")
    for files in (
        [others, (staying, ADD)],
        [others, (staying.drop(columns=["date_of_exit", "exit_reason"]), ADD)],
        [staying, (others, ADD)],
        [LIVES, (staying, REPLACE)],
    ):
        assert read(*files, role="members") == right


@pytest.mark.parametrize("weighted", [0, 1])
def test_lives_and_amounts_stop_until_both_files_count_alike(read, weighted):
    def files(*specs):
        specs = specs[::-1] if weighted else specs
        return (FUND[:500], specs[0]), (FUND[500:], ADD | specs[1])

    amounts = {"columns": {"weight": "pension"}}
    fault = stop(read, *files(amounts, {}), role="members")
    assert (fault.code, fault.file) == ("columns-differ", "members1.csv")
    assert 'columns = { weight = "pension" }' in fault.message
    assert 'ignore = ["pension"]' in fault.message
    assert read(*files(amounts, amounts), role="members")[0] == pytest.approx(read((FUND, amounts), role="members")[0])
    assert read(*files({"ignore": ["pension"]}, {}), role="members") == read(LIVES, role="members")


def register():
    """A and B have 40 deaths in each month. C has one in March and one in May."""
    rows = [(region, month, day) for region in "AB" for month in range(1, 13) for day in range(40)]
    rows = pd.DataFrame([*rows, ("C", 3, 0), ("C", 5, 0)], columns=["region", "month", "day"])
    died = pd.to_datetime(rows[["month"]].assign(year=2019, day=rows.day % 28 + 1))
    born = died - pd.to_timedelta(100 + rows.index * 3571 % 33_000, "D")
    sex = np.where(rows.day % 2, "male", "female")
    return rows[["region"]].assign(id=rows.index, sex=sex, date_of_birth=born, date_of_death=died)


@pytest.mark.parametrize("ids", [True, False])
@pytest.mark.parametrize("months", [[3], range(1, 13)])
def test_a_whole_month_again_names_the_deaths_that_stay(read, ids, months):
    first = register() if ids else register().drop(columns="id")
    again = first[first.date_of_death.dt.month.isin(months)]
    lacking = again[again.region == "C"]
    later = (again.drop(lacking.index), REPLACE)
    deaths, (warning,) = read(first, later, exposure=FEW)
    assert (deaths, warning.group, warning.sex, warning.file) == (962, ("C",), "female", "deaths1.csv")
    assert f"still count: {len(lacking)} (see deaths0.csv, line 962)" in warning.message
    mended = [first, (lacking[["id"]], {"overlap": "remove"})] if ids else [first.drop(lacking.index)]
    assert read(*mended, later, exposure=FEW) == (962 - len(lacking), [])
    assert read(first, (again[again.region == "A"], REPLACE), exposure=FEW) == (962, [])


def test_a_whole_month_again_names_the_deaths_of_unknown_region(read):
    right = register().drop(columns="id")
    march = right[right.date_of_death.dt.month == 3]
    first = right.assign(region=right.region.mask(right.index.isin(march.index[:20]), "unknown"))
    _, warnings = read(first, (march, REPLACE), exposure=FEW, totals=["region"])
    assert [(each.group, each.sex) for each in warnings] == [(("unknown",), "female"), (("unknown",), "male")]


@pytest.mark.parametrize("coded", [False, True])
def test_one_part_of_a_cell_cannot_replace_the_cell(read, coded):
    def part(rows, label, **more):
        return rows.assign(nationality=label, **({"passport": label[0]} if coded else {}), **more)

    first = pd.concat([part(DEATHS, "Swiss"), part(DEATHS, "Foreign", deaths=1)])
    foreign, swiss = part(LATE, "Foreign"), part(LATE, "Swiss", deaths=DEATHS.deaths[70])
    fault = stop(read, first, (foreign, REPLACE))
    assert (fault.code, fault.file) == ("partly-replaced", "deaths1.csv")
    assert '"Swiss" too' in fault.message
    assert stop(read, first, (pd.concat([foreign, swiss.assign(age=71)]), REPLACE)).code == "partly-replaced"
    assert read(first, (pd.concat([foreign, swiss]), REPLACE)) == (ALL + len(DEATHS) + 4, [])
    assert read(first, (foreign, ADD)) == (ALL + len(DEATHS) + 5, [])
    _, (warning,) = read(first, (pd.concat([foreign, swiss, foreign.assign(age=71)]), REPLACE))
    assert warning.severity == "warning"


def test_a_part_that_only_the_later_file_names_stops_unless_it_is_the_whole_cell(read):
    married, right = LATE.assign(**{"marital status": "married"}), (ALL - DEATHS.deaths[70] + 5, [])
    assert 'ignore = ["marital status"]' in stop(read, DEATHS, (married, REPLACE)).message
    assert read(DEATHS, (married, REPLACE | {"ignore": ["marital status"]})) == right
    assert read(DEATHS.assign(**{"marital status": "married"}), (married, REPLACE)) == right
    assert read(DEATHS, (LATE.assign(remark="checked", nationality="Total"), REPLACE)) == right


def test_a_file_that_is_added_to_its_copy_is_questioned(read):
    deaths, (warning,) = read(DEATHS, (LATE, ADD), (LATE, ADD))
    assert (deaths, warning.code, warning.file) == (ALL + 10, "repeated-file", "deaths2.csv")
    late = LATE.drop(columns="region")
    assert read(DEATHS, *((late, ADD | {"constants": {"region": name}}) for name in "AB")) == (ALL + 10, [])


def changes(folder, first, later, **keys):
    warehouse = Path(tempfile.mkdtemp(dir=folder)) / "w"
    for files in ([first], [first, later]):
        with open_run(recipe_of(folder, files, **keys), folder, warehouse) as run:
            release(run)
    result = diff_releases(*Warehouse(warehouse).releases())
    assert "linked" not in [section.key for section in result.sections]
    cells = result["cells"].table.to_pydict()
    return dict(zip(cells["region"], cells["change"], strict=True))


@pytest.mark.parametrize(("in_total", "expected"), [(5, {"A": 5}), (8, {"A": 5, "total": 3})])
def test_diff_counts_once_what_a_region_and_the_files_own_total_share(tmp_path, in_total, expected):
    first, exposure = (
        pd.concat([rows, rows.groupby(["year", "sex", "age"], as_index=False).sum().assign(region="Total")])
        for rows in (DEATHS, EXPOSURE)
    )
    late = pd.concat([LATE, LATE.assign(region="Total", deaths=in_total)])
    assert changes(tmp_path, first, (late, ADD), exposure=exposure) == expected


def test_diff_shows_deaths_of_unknown_region(tmp_path):
    unknown = LATE.assign(region="unknown")
    assert changes(tmp_path, DEATHS, (unknown, ADD), totals=["region"]) == {"unknown": 5}
    found = pd.concat([unknown.assign(deaths=0), LATE.assign(deaths=DEATHS.deaths[70] + 5)])
    first = pd.concat([DEATHS, unknown])
    assert changes(tmp_path, first, (found, REPLACE), totals=["region"]) == {"A": 5, "unknown": -5}

"""Files of members that correct each other give what one file with the corrected rows gives."""

import tempfile
from pathlib import Path

import pandas as pd
import pytest

from durrer.demography.errors import InputError
from durrer.examples.open_groups import members
from durrer.schemas.recipe.loading import recipe_from
from durrer.stages.direct import release
from durrer.stages.run import open_run
from durrer.warehouse.store import Warehouse

pytestmark = pytest.mark.slow

DECADE = {"observed_from": "2015-01-01", "observed_to": "2024-12-31"}
FUND = members(1500).drop(columns="pension").astype("string").reset_index(drop=True).rename_axis("id").reset_index()
STAYING = FUND[FUND.date_of_exit.isna()]


def run(folder, first, *later, **spec):
    inputs = []
    for at, (overlap, rows, *own) in enumerate([("error", first), *later]):
        rows.to_csv(folder / f"members{at}.csv", index=False)
        inputs.append({"path": f"members{at}.csv", "overlap": overlap, **DECADE, **spec, **dict(*own)})
    recipe = recipe_from({"inputs": {"members": inputs}, "decrement": "death"})
    warehouse = Path(tempfile.mkdtemp(dir=folder)) / "warehouse"
    with open_run(recipe, folder, warehouse) as opened:
        series = release(opened).series
    made = Warehouse(warehouse).release(series)
    return {view: made.read(view).to_pandas() for view in ("life_table", "findings", "balance")}


def assert_same(tables, expected, warnings=()):
    columns = ["sex", "age", "exposure", "deaths", "qx"]
    pd.testing.assert_frame_equal(tables["life_table"][columns], expected["life_table"][columns], rtol=1e-9)
    found, known = (set(each["findings"].query("severity == 'warning'").code) for each in (tables, expected))
    assert found - known == set(warnings)


def spells(tables):
    return tables["balance"].query("role == 'members'").groupby("fate", observed=True)["count"].sum().to_dict()


def fault(folder, *files):
    with pytest.raises(InputError) as raised:
        run(folder, *files)
    return next(each for each in raised.value.findings if each.severity == "error")


@pytest.mark.parametrize(
    "change",
    [{"date_of_exit": "2024-12-30", "exit_reason": "death"}, {"date_of_birth": "1930-02-03"}, {"sex": "male"}],
    ids=["death", "birth", "sex"],
)
def test_all_spells_of_an_id_are_replaced(tmp_path, change):
    earlier = STAYING[:1].assign(date_of_entry="2001-01-01", date_of_exit="2001-06-01", exit_reason="withdrawal")
    fix = STAYING[:4].assign(**change)
    tables = run(tmp_path, pd.concat([FUND, earlier]), ("replace", fix))
    assert_same(tables, run(tmp_path, pd.concat([FUND.drop(fix.index), fix])))
    assert spells(tables) == {"used": 1500, "replaced": 5}


def test_members_are_cancelled(tmp_path):
    tables = run(tmp_path, FUND, ("remove", FUND[:50][["id"]]))
    assert_same(tables, run(tmp_path, FUND[50:]))
    assert spells(tables) == {"used": 1450, "replaced": 50}


def test_rows_with_faults_come_back_mended(tmp_path):
    rows = FUND.copy()
    rows.loc[3, "date_of_birth"], rows.loc[7, "date_of_entry"] = "x", "1901-01-01"
    assert_same(run(tmp_path, rows, ("replace", FUND.loc[[3, 7]])), run(tmp_path, FUND))


def test_filtered_rows_are_booked_and_a_correction_may_filter_a_member_out(tmp_path):
    rows, spec = FUND.assign(scheme=["old"] * 10 + ["new"] * 1490), {"drop": {"scheme": "old"}}
    tables = run(tmp_path, rows, ("replace", rows[10:13].assign(scheme="old")), **spec)
    assert_same(tables, run(tmp_path, FUND[13:]))
    assert spells(tables) == {"used": 1487, "filtered": 13, "replaced": 3}


def test_a_whole_new_extract_replaces_the_old(tmp_path):
    assert_same(run(tmp_path, FUND, ("replace", FUND)), run(tmp_path, FUND))
    assert_same(run(tmp_path, FUND, ("replace", FUND[3:])), run(tmp_path, FUND[3:]), ["month-shrinks"])
    assert "lacks the ids of 60" in fault(tmp_path, FUND, ("replace", FUND[60:])).message
    assert_same(run(tmp_path, FUND, ("replace", FUND[60:], {"ignore": "id"})), run(tmp_path, FUND[60:]))
    assert_same(run(tmp_path, FUND, ("remove", FUND[60:]), ("add", FUND[60:])), run(tmp_path, FUND))


def test_an_extract_of_later_years_replaces_only_those(tmp_path):
    later = {"observed_from": "2020-01-01"}
    assert_same(run(tmp_path, FUND, ("replace", FUND, later)), run(tmp_path, FUND))
    assert "the same observed_from" in fault(tmp_path, FUND, ("replace", STAYING[:4], later)).message


def test_a_death_without_a_date_is_no_status(tmp_path):
    assert fault(tmp_path, FUND, ("replace", STAYING[:2].assign(exit_reason="death"))).code == "exit-without-date"


def test_deaths_that_were_not_entered_are_missed_until_a_correction_brings_them(tmp_path):
    fund = members(30_000).drop(columns="pension").astype("string").rename_axis("id").reset_index()
    late = (fund.exit_reason.eq("death") & (fund.date_of_exit >= "2022")).fillna(False)
    rows = fund.assign(date_of_exit=fund.date_of_exit.mask(late), exit_reason=fund.exit_reason.mask(late))
    (message,) = run(tmp_path, rows)["findings"].query("code == 'absent-days'").message
    assert "2021 to 31 December 2024" in message
    assert_same(run(tmp_path, rows, ("replace", fund[late])), run(tmp_path, fund))


def test_new_members_are_added_but_renumbered_ones_are_not(tmp_path):
    expected = run(tmp_path, FUND)
    assert_same(run(tmp_path, FUND[20:], ("replace", FUND[:20])), expected, ["unknown-person"])
    assert_same(run(tmp_path, FUND, ("replace", FUND.assign(id=FUND.id + 5000))), expected)
    assert fault(tmp_path, FUND, ("replace", FUND[:20].assign(id=FUND.id + 5000))).code == "month-shrinks"


@pytest.mark.parametrize("count", [300, 1500])
def test_a_rejected_correction_replaces_nothing(tmp_path, count):
    fix = FUND[:count].copy()
    fix.loc[3, "date_of_birth"], fix.loc[7, "date_of_entry"] = "x", "1901-01-01"
    assert_same(run(tmp_path, FUND, ("replace", fix, {"tolerate": 0.01})), run(tmp_path, FUND), ["rejected-rows"])


def test_a_part_of_a_year_is_not_lost_and_the_remedy_works(tmp_path):
    later, earlier = {"observed_from": "2021-07-01"}, {"observed_to": "2021-06-30"}
    assert 'observed_to = "2021-06-30"' in fault(tmp_path, FUND, ("replace", FUND, later)).message
    assert "from 2021-07-01 to 2021-12-31" in fault(tmp_path, FUND, ("replace", FUND, earlier)).message
    with pytest.raises(InputError, match="would be lost"):
        run(tmp_path, FUND, ("replace", FUND, DECADE | later), **earlier)
    assert_same(run(tmp_path, FUND, ("add", FUND, DECADE | later), **earlier), run(tmp_path, FUND))

"""Numbering, corrections, sign-off and gates."""

import pytest

from durrer.cli.main import main
from durrer.demography.errors import InputError, WarehouseError
from durrer.demography.findings import Finding
from durrer.stages.publish import publish, unpublished
from durrer.warehouse import decisions
from durrer.warehouse.store import Warehouse
from support.office import Office
from support.staged import release, snapshot, staged


@pytest.fixture
def warehouse(tmp_path):
    return Warehouse(tmp_path / "w[1]")


@pytest.fixture
def run(warehouse):
    def run(*e0, **options):
        outcome = release(warehouse.path, *e0, **options)
        return outcome.status, outcome.release

    return run


def test_the_same_content_makes_no_release_but_a_return_to_earlier_content_does(warehouse, run):
    assert [run(50.0), run(50.0)] == [("published", 1), ("unchanged", 1)]
    before = snapshot(warehouse.path)

    assert [run(60.0), run(50.0), run(50.0, force=True)] == [("published", 2), ("published", 3), ("published", 4)]
    assert before.items() <= snapshot(warehouse.path).items()
    assert [made.manifest.parent for made in warehouse.releases()] == [None, 1, 2, 3]


def test_withdrawn_content_comes_back_only_by_force(warehouse, run):
    run(50.0), run(60.0)
    decisions.withdraw(warehouse, "s", 2, "counted twice")
    assert warehouse.release("s").number == 1

    with pytest.raises(WarehouseError, match=r"withdrawn \(counted twice\).*--force"):
        run(60.0)
    assert run(60.0, scheduled=True) == ("unchanged", 2)
    assert run(50.0) == ("unchanged", 1)
    assert [run(60.0, force=True), run(70.0), run(60.0)] == [("published", 3), ("published", 4), ("published", 5)]
    assert warehouse.release("s", 3).manifest.parent == 1


def test_a_draft_is_in_force_only_once_approved_and_is_made_once(warehouse, run):
    draft = {"recipe": {"approval": True}}
    assert [run(50.0, **draft), run(50.0, **draft), run(50.0)] == [("draft", 1)] * 3
    with pytest.raises(WarehouseError, match=r"awaits `durrer approve`.*s@1"):
        warehouse.release("s")

    decisions.approve(warehouse, "s", 1, "the office")

    assert warehouse.release("s").decision("approved").by == "the office"
    assert run(50.0, **draft) == ("unchanged", 1)


def test_decisions_that_make_no_sense_are_refused(warehouse, run):
    run(50.0, recipe={"approval": True}), run(60.0), run(70.0, recipe={"approval": True})
    run(80.0, recipe={"approval": True})
    decisions.withdraw(warehouse, "s", 3, "rejected")
    warehouse.release("s", 4).file("indicators").unlink()
    before = snapshot(warehouse.path)

    for number, message in {1: "overtaken by release 2", 2: "is published", 3: "is withdrawn", 4: "damaged"}.items():
        with pytest.raises(WarehouseError, match=message):
            decisions.approve(warehouse, "s", number, "the office")
    with pytest.raises(WarehouseError, match="--by"):
        decisions.approve(warehouse, "s", 1, " ")
    with pytest.raises(WarehouseError, match="--reason"):
        decisions.withdraw(warehouse, "s", 2, "")
    with pytest.raises(WarehouseError, match=r"was withdrawn on .*rejected"):
        decisions.withdraw(warehouse, "s", 3, "again")
    assert snapshot(warehouse.path) == before
    assert run(50.0) == ("published", 5)


def test_a_large_revision_is_held_on_every_run_until_it_is_accepted(warehouse, run):
    gated = {"recipe": {"checks": {"max_e0_change": 0.5}}}
    assert [run(50.0, 51.0, **gated), run(50.5, 51.0, 70.0, **gated)] == [("published", 1), ("published", 2)]

    assert [run(49.5, 49.0, 70.0, **gated), run(49.5, 49.0, 70.0, scheduled=True, **gated)] == [("held", 3)] * 2
    assert warehouse.release("s").number == 2
    gates = decisions.approve(warehouse, "s", 3, "the office").decision("approved").accepted_gates

    assert list(gates) == [
        f"e0 of {year} differs by {change} years from release 2, and max_e0_change is 0.5."
        for year, change in ((2001, -2), (2000, -1))
    ]
    assert run(49.5, 49.0, 70.0, **gated) == ("unchanged", 3)


def test_an_accepted_shock_does_not_hold_later_releases_but_a_new_one_does(warehouse, run):
    gated = {"recipe": {"checks": {"max_e0_step": 2}}}
    assert run(55.0, 45.0, **gated) == ("held", 1)
    decisions.approve(warehouse, "s", 1, "the office", "influenza")

    assert run(55.0, 44.9, 46.0, **gated) == ("published", 2)
    assert run(55.0, 44.9, 46.0, 49.0, **gated) == ("held", 3)
    assert run(59.0, 44.9, 46.0, **gated) == ("held", 4)


def test_steps_are_taken_within_a_group_and_sex(run):
    tables = {"groups": (("a",), ("b",)), "sexes": ("female", "male")}
    assert run(50.0, 51.5, 53.0, recipe={"checks": {"max_e0_step": 2}}, tables=tables) == ("published", 1)


def test_totals_are_compared_when_a_stratum_is_added(run):
    run(50.0)
    recipe = {"by": "education", "checks": {"max_e0_change": 1}}

    assert run(60.0, recipe=recipe, tables={"groups": (("total", "low"), ("total", "total"))}) == ("held", 2)


@pytest.mark.parametrize(("severity", "status"), [("warning", "held"), ("info", "published")])
def test_warnings_can_be_errors(run, severity, status):
    tables = {"findings": (Finding(severity, "thin", "Few deaths."),)}
    assert run(recipe={"checks": {"warnings_as_errors": True}}, tables=tables) == (status, 1)


def test_a_slow_run_whose_inputs_changed_meanwhile_publishes_nothing(warehouse):
    with staged(warehouse.path) as arguments:
        (warehouse.path.parent / "deaths.csv").write_text("year,age,deaths\n2000,0,2\n")
        with pytest.raises(InputError, match="changed during the run"):
            publish(*arguments)

    assert warehouse.releases() == []


def test_a_dry_run_can_read_the_release_that_it_would_make(warehouse, run):
    run(50.0)
    before = snapshot(warehouse.path)
    with staged(warehouse.path, 60.0) as arguments:
        made, _ = unpublished(*arguments)

        assert (made.number, made.manifest.parent, made.damaged_files()) == (2, 1, [])
        assert made.read("indicators")["e0"].to_pylist() == [60.0]
        assert (made.inputs / "deaths.parquet").exists()
    assert snapshot(warehouse.path) == before


@pytest.mark.slow
def test_in_a_real_run_resaving_makes_no_release_and_making_a_year_final_does(tmp_path):
    office = Office(tmp_path, regions=1)

    def provisional(*options):
        assert main(office.arguments("run", "--direct", *options)) == 0
        return [made.read("indicators")["provisional"].unique().to_pylist() for made in office.warehouse.releases()]

    assert provisional("--set", "provisional_from=2000") == [[True]]
    head, *lines = (tmp_path / "counts-2000.csv").read_text().replace(",", ";").splitlines()
    (tmp_path / "counts-2000.csv").write_bytes("\r\n".join([head, *reversed(lines)]).encode("utf-8-sig"))
    assert provisional("--set", "provisional_from=1999", "--set", "checks.max_e0_change=1") == [[True]]
    assert provisional() == [[True], [False]]


@pytest.mark.parametrize("change", [{"title": "Corrected"}, {"disclosure": {"min_deaths": 50}}, {"breaks": [2000]}])
def test_what_reports_take_from_the_recipe_makes_a_release_too(run, change):
    assert [run(), run(recipe=change), run(recipe=change)] == [("published", 1), ("published", 2), ("unchanged", 2)]


def test_another_title_does_not_bring_withdrawn_figures_back_but_mends_a_withdrawn_title(warehouse, run):
    run(50.0), run(60.0), decisions.withdraw(warehouse, "s", 2, "counted twice")
    assert run(60.0, recipe={"title": "New"}, scheduled=True) == ("unchanged", 2)

    run(50.0, recipe={"title": "Wrnog"}), decisions.withdraw(warehouse, "s", 3, "misspelt")
    assert run(50.0, recipe={"title": "Wrnog"}, scheduled=True) == ("unchanged", 3)
    assert run(50.0, recipe={"title": "Right"}) == ("published", 4)


def test_a_lost_release_does_not_pass_its_decision_to_the_next(warehouse, run):
    run(50.0), run(60.0, recipe={"approval": True})
    decisions.approve(warehouse, "s", 2, "A")
    warehouse.at("s", 2).folder.rename(warehouse.path / "lost")

    with pytest.raises(WarehouseError, match="release 2 is missing"):
        run(70.0, recipe={"approval": True})
    assert main(["withdraw", "s", "2", "--reason", "lost", "--warehouse", str(warehouse.path)]) == 0
    assert run(70.0, recipe={"approval": True}) == ("draft", 3)
    assert warehouse.release("s").number == 1


def test_a_schedule_holds_a_year_that_looks_cut_short_until_it_is_accepted(warehouse, run):
    def short(year):
        return {"findings": (Finding("warning", "truncated-deaths", "only 5", "validate", period_start=year),)}

    run(50.0)
    assert run(60.0, tables=short(2000), scheduled=True) == ("held", 2)
    decisions.approve(warehouse, "s", 2, "A")
    assert run(61.0, tables=short(2000), scheduled=True) == ("published", 3)
    assert run(62.0, tables=short(2001), scheduled=True) == ("held", 4)
    assert run(63.0, tables=short(2001)) == ("published", 5)


@pytest.mark.parametrize(("age", "status"), [(60, "held"), (99, "published")])
def test_a_schedule_holds_a_count_that_stops_young(run, age, status):
    stops = Finding("warning", "absent-oldest", "the oldest ages are absent", "validate", "population.csv", age=age)
    assert run(tables={"findings": (stops,)}, scheduled=True) == (status, 1)

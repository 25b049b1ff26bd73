"""A release's identity survives upgrades, and whatever an upgrade adds counts once it is set."""

import dataclasses
import inspect
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from pydantic import Field, create_model

import durrer
from durrer.demography.families import FAMILIES, GRADUATION
from durrer.demography.registry import Family
from durrer.schemas.presets import preset as presets
from durrer.schemas.recipe import loading, methods
from durrer.schemas.recipe.model import Recipe
from durrer.stages import identity, publish
from durrer.stages.reconcile.store import digest_with_columns_of
from durrer.warehouse import decisions
from durrer.warehouse.store import Warehouse
from support.small_country import write_country


@pytest.fixture
def run(tmp_path):
    recipe = write_country(tmp_path)

    def run(*overrides, **options):
        settings = ["method.graduation=whittaker", *overrides]
        outcome = durrer.run(recipe, warehouse=tmp_path / "w", overrides=settings, direct=True, **options)
        return outcome.status, outcome.release

    return run


@pytest.fixture
def upgrade(monkeypatch):
    """For changing the product within a test. What it has cached of itself is cleared."""

    def clear():
        methods._options_model.cache_clear()
        presets.preset.cache_clear()

    yield monkeypatch, clear
    monkeypatch.undo()
    clear()


def new_option(monkeypatch):
    old = GRADUATION.methods["whittaker"]
    signature = inspect.signature(old.function, eval_str=True)
    added = inspect.Parameter("robust", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=bool)

    def whittaker(*arguments, robust, **options):
        return old.function(*arguments, **options)

    whittaker.__signature__ = signature.replace(parameters=[*signature.parameters.values(), added])
    monkeypatch.setitem(GRADUATION._methods, "whittaker", dataclasses.replace(old, function=whittaker))
    return "method.graduation.robust=true"


def new_family(monkeypatch):
    family, inherit = Family("shrinkage", "derive", ""), presets._with_inherited
    for name in ("none", "limited"):
        family.register(name)(lambda table: table)
    monkeypatch.setitem(FAMILIES, family.key, family)
    monkeypatch.setattr(
        presets,
        "_with_inherited",
        lambda name: (own := inherit(name)) | {"method": {"shrinkage": "none"} | own["method"]},
    )
    return "method.shrinkage=limited"


def new_key(monkeypatch):
    later = create_model("Recipe", __base__=Recipe, horizon=(int, Field(2040)))
    for module in (loading, identity):
        monkeypatch.setattr(module, "Recipe", later)
    return "horizon=2060"


@pytest.mark.slow
@pytest.mark.parametrize("add", [new_option, new_family, new_key])
def test_something_new_leaves_old_identities_alone_yet_counts_once_it_is_set(run, upgrade, add, tmp_path):
    monkeypatch, clear = upgrade
    warehouse = Warehouse(tmp_path / "w")
    assert [run(), run("method.a0=0.3")] == [("published", 1), ("published", 2)]
    decisions.withdraw(warehouse, "land", 2, "a mistake")

    setting = add(monkeypatch)
    clear()
    monkeypatch.setattr(publish, "_withdrawn_tables", lambda *_: None)  # The identity alone must do it.

    assert run() == ("unchanged", 1)
    with pytest.raises(durrer.WarehouseError, match="release 2 of land, which was withdrawn"):
        run("method.a0=0.3")
    assert [run(force=True), run(setting), run(setting)] == [("published", 3), ("published", 4), ("unchanged", 4)]
    first, _, same, other = (release.manifest.fingerprint for release in warehouse.releases())
    assert first == same != other


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "title=New",
        "provisional_from=2002",
        "breaks=[2002]",
        "seed=7",
        "seed=7 provisional_from=2002",
        "interest=0.02",
        "preset=age-classes",
    ],
)
def test_a_key_that_changes_no_figure_does_not_bring_withdrawn_figures_back(run, change, tmp_path):
    run("method.old_age=kannisto")
    decisions.withdraw(Warehouse(tmp_path / "w"), "land", 1, "a mistake")

    with pytest.raises(durrer.WarehouseError, match="which was withdrawn"):
        run("method.old_age=kannisto", *change.split())


def test_a_column_that_a_later_version_stores_leaves_the_counts_the_same(run, tmp_path):
    run()
    release = Warehouse(tmp_path / "w").release("land")
    older = Path(shutil.copytree(release.inputs, tmp_path / "older", copy_function=shutil.copyfile))
    deaths = pq.read_table(older / "deaths.parquet").drop_columns("deaths_squared")

    pq.write_table(deaths, older / "deaths.parquet")
    assert digest_with_columns_of(release.inputs, older) == release.manifest.inputs_digest

    pq.write_table(deaths.take([1, 1, *range(2, len(deaths))]), older / "deaths.parquet")
    assert digest_with_columns_of(release.inputs, older) != release.manifest.inputs_digest

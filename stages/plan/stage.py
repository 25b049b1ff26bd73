"""Plan: from a recipe and the reconciled counts to the methods, periods and ages of each table."""

from pathlib import Path

from ...demography.labels import counted, year_list
from ...schemas.recipe.model import Recipe
from ...warehouse.manifest import Manifest
from ..log import log, stage
from .common import common_plan
from .health import with_measures_checked
from .ladders import with_ladders
from .model import Plan
from .projection import with_projection_checked
from .sections import with_sections
from .survey import survey


@stage("plan")
def make_plan(recipe: Recipe, folder: Path, made: Manifest | None = None) -> Plan:
    """`folder` holds the reconciled counts. With the manifest of a release, each table keeps the methods it had."""
    data = survey(folder, recipe.by)
    plan = common_plan(recipe, folder, data)
    # Releases of version 0.1.0 gave all their tables the same ages and methods.
    if made is None or made.choices is not None:
        plan = with_sections(plan, recipe, data, made and made.choices)
    plan = with_ladders(with_measures_checked(with_projection_checked(plan, data), data))
    sizes = (counted(len(plan.groups), "group"), counted(len(plan.periods), "period"), year_list(plan.periods.years))
    presets = " and ".join(dict.fromkeys(each.recipe.preset for each in plan.computed))
    log.info("Planned %s and %s (%s), with the preset %s.", *sizes, presets)
    return plan

"""Every family of methods, in the order in which a run uses them. The comment above each is its signature."""

from typing import Any

from .arrays import Array
from .incomplete.estimates import Completeness
from .lexis import Lexis
from .projection.outlook import Outlook
from .rates import Estimate, Rates
from .registry import Family
from .reported import Reported
from .table import Table

# (reported, journal)
UNGROUP = Family[Reported]("ungroup", "split", "Splits age classes into single ages")
TRIANGLES = Family[Reported]("triangles", "split", "Splits a year and age into its two Lexis triangles")
OPEN_CLASS = Family[Reported]("open_class", "split", "Splits the open age class")

# (counts, journal)
POPULATION = Family[Lexis]("population", "carry forward", "Finds the population of each year")

# (lexis, journal)
MIGRATION = Family[Lexis]("migration", "spread migration", "Spreads each cohort's migration surplus")
OLD_STOCKS = Family[Lexis]("old_stocks", "spread migration", "Rebuilds the stocks of the very old from their deaths")
EXPOSURE = Family[Lexis]("exposure", "spread migration", "Turns stocks into person-years")

# (lexis, periods, journal)
ESTIMATOR = Family[Estimate]("estimator", "estimate", "Estimates the raw probabilities or rates")
# (estimator: Callable[[Periods, Journal], Estimate], lexis, periods, journal)
POOLING = Family[Estimate]("pooling", "estimate", "Joins the years of a period")
# (lexis, periods, journal) -> q at age 0, [group, sex, period]; None, or NaN, leaves the estimator's
INFANT = Family[Array | None]("infant", "estimate", "Estimates infant mortality")
# (schedule) -> a at every age
AX = Family[Array]("ax", "estimate", "Gives the years lived in a class by those who die in it")
# (schedule, ax) -> a at every age, with the youngest classes replaced
A0 = Family[Array]("a0", "estimate", "The same for infants")
# (evidence, journal) -> None for a complete register
COMPLETENESS = Family[Completeness | None](
    "completeness", "carry forward", "Finds what share of the deaths is registered", later=True
)

# (rates, journal)
CREDIBILITY = Family[Rates]("credibility", "graduate", "Blends the experience with the standard", later=True)
# (rates, journal); the rates may have leading axes of simulated draws
GRADUATION = Family[Rates]("graduation", "graduate", "Smooths the raw rates")
OLD_AGE = Family[Rates]("old_age", "graduate", "Closes the table at old ages")
BOTH_SEXES = Family[Rates]("both_sexes", "graduate", "Makes the table for both sexes together")

# (table, raw rates, rebuild: Callable[[Rates], Table], seeds [group, sex, period], journal)
UNCERTAINTY = Family[Table]("uncertainty", "derive", "Gives confidence limits")
# (table, raw rates, journal)
SUPPRESSION = Family[Table]("suppression", "derive", "Withholds what is too thin to publish")
# (table, share of the deaths [cause, group, sex, period, age]) -> q of the cause alone; q and a without it
CAUSE_REMOVAL = Family[tuple[Array, Array, Array]](
    "cause_removal", "derive", "Takes one cause of death out of the table"
)

# (past, the last year wanted, journal)
PROJECTION = Family[Outlook](
    "projection", "project", "Carries mortality into the years to come, as `[projection] method`"
)

FAMILIES: dict[str, Family[Any]] = {
    family.key: family
    for family in (
        *(UNGROUP, TRIANGLES, OPEN_CLASS, POPULATION, MIGRATION, OLD_STOCKS, EXPOSURE),
        *(ESTIMATOR, POOLING, INFANT, AX, A0, COMPLETENESS, CREDIBILITY, GRADUATION, OLD_AGE, BOTH_SEXES),
        *(UNCERTAINTY, SUPPRESSION, CAUSE_REMOVAL),
    )
}
"""The keys of a recipe's `[method]`."""
EVERY_FAMILY = FAMILIES | {PROJECTION.key: PROJECTION}

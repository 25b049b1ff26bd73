"""What inputs hold and methods give. A method's needs are checked against these before the run."""

from enum import Flag, auto


class Fact(Flag):
    NOTHING = 0
    COUNTS = auto()
    TABLE = auto()
    MEMBERS = auto()
    EXPOSURE = auto()
    POPULATION = auto()
    ONE_COUNT = auto()
    TWO_COUNTS = auto()
    BETWEEN_COUNTS = auto()
    COUNTS_BY_AGE = auto()
    YEAR_END_COUNTS = auto()
    MID_YEAR_COUNTS = auto()
    ONE_TERRITORY = auto()
    SINGLE_AGES = auto()
    NO_OPEN_CLASS = auto()
    FROM_BIRTH = auto()
    OLD_AGES = auto()
    TRIANGLES = auto()
    OBSERVED_TRIANGLES = auto()
    INFANT_TRIANGLES = auto()
    BIRTHS = auto()
    BIRTHS_BY_MONTH = auto()
    MIGRATION = auto()
    MONTHS = auto()
    CAUSES = auto()
    GIVEN_AX = auto()
    STANDARD = auto()
    SEVERAL_GROUPS = auto()
    SMALL_POPULATIONS = auto()
    BOTH_SEXES = auto()
    PERIOD_BASIS = auto()
    COHORT_BASIS = auto()
    LONG_PERIODS = auto()
    YEARLY_ESTIMATES = auto()
    LEDGER = auto()
    ALL_YEARS = auto()
    YEAR_END_STOCKS = auto()
    MID_YEAR_STOCKS = auto()
    BIRTHDAY_STOCKS = auto()
    CENTRAL_STOCKS = auto()
    INTERPOLATED_STOCKS = auto()
    UNCLOSED = auto()
    OPENING_COUNT = auto()
    CLOSING_COUNTS = auto()
    INCOMPLETE_DEATHS = auto()
    BLENDED = auto()

    @classmethod
    def named(cls, name: str) -> "Fact":
        """As a preset spells it: `single-ages`."""
        return cls[name.upper().replace("-", "_")]

    def describe(self, joined_by: str = " or ") -> str:
        return joined_by.join(_WORDS[fact] for fact in self)


_WORDS = {
    Fact.COUNTS: "counts of deaths",
    Fact.TABLE: "a `table` input, or a `summary` alone",
    Fact.MEMBERS: "a `members` input",
    Fact.EXPOSURE: "an `exposure` input",
    Fact.POPULATION: "a `population` input",
    Fact.ONE_COUNT: "exactly one population count",
    Fact.TWO_COUNTS: "at least two population counts, with the deaths of the years between",
    Fact.BETWEEN_COUNTS: "a population count before and after every year",
    Fact.COUNTS_BY_AGE: "population counts by age, or by single years of birth with no open class",
    Fact.YEAR_END_COUNTS: "a population at the start and the end of each year",
    Fact.MID_YEAR_COUNTS: "a population in the middle of each year",
    Fact.ONE_TERRITORY: "a territory that does not change",
    Fact.SINGLE_AGES: "single years of age",
    Fact.NO_OPEN_CLASS: "counts without an open age class",
    Fact.FROM_BIRTH: "ages from 0, with age 0 apart",
    Fact.OLD_AGES: "counts up to age 85 at least (with `decrement`, such exits from age 80)",
    Fact.TRIANGLES: "deaths by Lexis triangle",
    Fact.OBSERVED_TRIANGLES: "deaths recorded by age and year of birth",
    Fact.INFANT_TRIANGLES: "at least the infants' deaths by year of birth",
    Fact.BIRTHS: "the births of each year",
    Fact.BIRTHS_BY_MONTH: "births by month",
    Fact.MIGRATION: "a `migration` input",
    Fact.MONTHS: "deaths and migration by month",
    Fact.CAUSES: "deaths by cause",
    Fact.GIVEN_AX: "an `ax` column",
    Fact.INCOMPLETE_DEATHS: "a register that may miss deaths (`completeness`)",
    Fact.BLENDED: "rates that are blended with the standard",
    Fact.STANDARD: "a `standard` input",
    Fact.SEVERAL_GROUPS: "several regions",
    Fact.SMALL_POPULATIONS: "small populations",
    Fact.BOTH_SEXES: "both sexes apart",
    Fact.PERIOD_BASIS: 'basis = "period"',
    Fact.COHORT_BASIS: 'basis = "cohort"',
    Fact.LONG_PERIODS: "periods of at least two years",
    Fact.YEARLY_ESTIMATES: "an estimator that works on a single year",
    Fact.LEDGER: "cohorts carried from one count to the next",
    Fact.ALL_YEARS: "stocks before the first count and after the last",
    Fact.YEAR_END_STOCKS: "stocks at the start and the end of each year",
    Fact.MID_YEAR_STOCKS: "stocks in mid-year",
    Fact.BIRTHDAY_STOCKS: "the numbers who reach each birthday",
    Fact.UNCLOSED: "a table that stops at its last age, with no open class",
    Fact.CENTRAL_STOCKS: "one count that stands for the whole period",
    Fact.INTERPOLATED_STOCKS: "stocks on a line between two counts",
    Fact.OPENING_COUNT: "one count carried forward by a register",
    Fact.CLOSING_COUNTS: 'the closing censuses of a ledger, which migration = "linear" does not keep',
}

LINKING_YEARS = Fact.LEDGER | Fact.ALL_YEARS | Fact.OPENING_COUNT | Fact.INTERPOLATED_STOCKS | Fact.CENTRAL_STOCKS
"""Under these, the years of a group rest on each other."""

"""The recipe: everything that decides what a release holds."""

import datetime
from enum import Enum
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator

from ..inputs.roles import ROLES
from ..views.strata import groupings_in
from .checks import Checks
from .health import Excess, Inequality, YearsLost
from .input_spec import InputSpec
from .projection import Annuities, Projection
from .publication import Disclosure, Publication
from .section import Labels, Section, as_list
from .table_shape import AgeLayout, PeriodChoice

Names = Annotated[list[str], BeforeValidator(as_list)]
CROSSED = "/"
"""Joins the names and the labels of crossed groupings."""


class Schedule(Section):
    cron: str | None = Field(None, description='When to run: `"0 6 1 7 *"` is 1 July at six.')
    timezone: str = Field("UTC", description='The time zone of `cron`, such as `"Europe/Zurich"`.')
    event: str | None = Field(None, description='A Prefect event that starts a run, such as `"deaths.delivered"`.')


class Effect(Enum):
    """What a key of the recipe decides. A key that is not marked otherwise decides figures."""

    FIGURES = "figures"
    PRESENTATION = "presentation"
    """Changing it makes a new release of the same figures, and never brings withdrawn figures back."""
    RUNNING = "running"
    """It has no effect on a release, or only through the stored counts and methods."""


def _known_role(name: str) -> str:
    if name not in ROLES:
        raise ValueError("not a kind of input")
    return name


Inputs = dict[Annotated[str, AfterValidator(_known_role)], Annotated[list[InputSpec], BeforeValidator(as_list)]]


class Recipe(Section):
    series: Annotated[str, Effect.RUNNING] = Field(
        "life-tables", min_length=1, coerce_numbers_to_str=True, description="Releases are numbered within a series."
    )
    title: Annotated[str | None, Effect.PRESENTATION] = Field(None, description="The heading of reports and workbooks.")
    preset: Annotated[str, Effect.RUNNING] = Field(
        "auto", description="A named set of methods; `auto` takes the first that fits the inputs."
    )
    inputs: Annotated[Inputs, Effect.RUNNING] = Field(
        description="The files of each role: a path, a glob, a table, or a list of these."
    )
    method: dict[str, Any] = Field({}, description="Overrides the preset: a name, or a table with options.")
    periods: PeriodChoice = Field(
        None, description='`"annual"`, `"intercensal"`, `"all"`, a list such as `["1881-1888"]`, or a rule.'
    )
    basis: Literal["period", "cohort"] = Field("period", description="With `cohort`, periods are years of birth.")
    ages: AgeLayout | None = Field(None, description='`"abridged"`, a list of lower bounds, or a table of options.')
    by: Names = Field([], description="Further columns that split the population, such as `education`.")
    totals: Annotated[list[str | Annotated[list[str], Field(min_length=1)]], BeforeValidator(as_list)] = Field(
        [],
        description="Adds tables summed from the counts: `region`, a column of `by`, or a grouping of `areas`. "
        'A list within the list crosses groupings: `[["county", "decile"]]`.',
    )
    causes: dict[str, Labels] = Field({}, description='Groups of causes: `{ cancer = ["C00-C97"] }`.')
    decrement: Labels = Field([], description="The causes of exit to study; the others count as exits.")
    interest: Annotated[list[Annotated[float, Field(gt=-1, le=1)]], BeforeValidator(as_list)] = Field(
        [], description="Yearly rates for the views `commutation` and `annuities`: 0.02 is two per cent."
    )
    annuities: Annuities | None = Field(None, description="The terms of the view `annuities`.")
    projection: Projection | None = Field(None, description="Adds tables for the years to come, and by year of birth.")
    inequality: Inequality | None = Field(None, description="Adds the slope and relative index of inequality.")
    excess: Excess | None = Field(None, description="Adds the deaths beyond those that some base years lead to expect.")
    years_lost: YearsLost | None = Field(None, description="Adds the years of life lost, as deaths by cause do too.")
    gap_parts: bool | None = Field(
        None, description="Whether to split each gap by age and cause. By default up to 50 000 tables times causes."
    )
    seed: int = Field(0, ge=0, description="Seeds simulated limits.")
    provisional_from: Annotated[int | None, Effect.PRESENTATION] = Field(
        None, description="Periods that reach this year are marked provisional."
    )
    breaks: Annotated[list[int | datetime.date], BeforeValidator(as_list), Effect.PRESENTATION] = Field(
        [], description="Years or dates from which the data differ in kind; a period across one gets a finding."
    )
    approval: Annotated[bool, Effect.RUNNING] = Field(
        False, description="Make drafts, which `durrer approve` publishes."
    )
    checks: Annotated[Checks, Effect.RUNNING] = Field(
        Checks.model_validate({}), description="Gates that hold a release as a draft."
    )
    schedule: Annotated[Schedule | None, Effect.RUNNING] = Field(
        None, description="For `durrer serve` and `durrer deploy`."
    )
    push: Annotated[str | None, Effect.RUNNING] = Field(
        None,
        description="`s3://BUCKET/PREFIX` or a folder, to which the warehouse is pushed after each run and decision.",
    )
    disclosure: Annotated[Disclosure, Effect.PRESENTATION] = Field(
        Disclosure.model_validate({}), description="What `--public` and `durrer publish` withhold."
    )
    language: Annotated[str, Effect.PRESENTATION] = Field(
        "en",
        description="Of pages and workbooks: `en`, `de`, `fr`, `it` or `es`, also with a country, as in `de-CH`; "
        "or the path of a `.po` file.",
    )
    publication: Annotated[Publication, Effect.PRESENTATION] = Field(
        Publication.model_validate({}), description="Where the public site goes, and what it says of its publisher."
    )

    @field_validator("checks")
    @classmethod
    def _has_known_levels(cls, checks: Checks, info: ValidationInfo) -> Checks:
        levels = [each if isinstance(each, str) else CROSSED.join(each) for each in info.data.get("totals", ())]
        checks.require_levels([*levels, *([ranked.by] if (ranked := info.data.get("inequality")) else [])])
        return checks

    @classmethod
    def keys_deciding(cls, effect: Effect) -> set[str]:
        def effect_of(marks: list[Any]) -> Effect:
            return next((mark for mark in marks if isinstance(mark, Effect)), Effect.FIGURES)

        return {key for key, field in cls.model_fields.items() if effect_of(field.metadata) == effect}

    def deciding(self, effect: Effect) -> dict[str, Any]:
        """The keys that have this effect, with their values as JSON. Where a site goes has no effect on a release."""
        return self.model_dump(mode="json", include=self.keys_deciding(effect), exclude={"publication": {"to"}})

    @property
    def named_totals(self) -> list[tuple[str, ...]]:
        return [(each,) if isinstance(each, str) else tuple(each) for each in self.totals]

    @property
    def all_totals(self) -> list[tuple[str, ...]]:
        """With those that `[inequality]` needs: its groups, and each total that they make up."""
        totals = self.named_totals
        if self.inequality:
            ranked = self.inequality.by.casefold()
            totals.append((self.inequality.by,))
            if ranked not in map(str.casefold, self.by):
                crossed = [columns for columns in totals if ranked in map(str.casefold, columns)]
                totals += [tuple(name for name in each if name.casefold() != ranked) or ("region",) for each in crossed]
        distinct: dict[frozenset[str], tuple[str, ...]] = {}
        for columns in totals:
            distinct.setdefault(frozenset(map(str.casefold, columns)), columns)
        return list(distinct.values())

    @property
    def total_levels(self) -> list[str]:
        return [CROSSED.join(columns) for columns in self.all_totals]

    @property
    def groupings(self) -> tuple[str, ...]:
        """The columns of `areas` that totals are made by."""
        return groupings_in(self.model_dump(include={"by", "totals", "inequality"}))

    @property
    def annuity_terms(self) -> Annuities:
        return self.annuities or Annuities.model_validate({})

    @property
    def is_blended(self) -> bool:
        """Whether it asks for credibility."""
        return self.method.get("credibility", "none") not in ("none", {"name": "none"})

    def observed_only(self) -> "Recipe":
        """Without what is added to the life tables, for an analysis of these alone."""
        return self.model_copy(
            update={"projection": None, "inequality": None, "excess": None, "years_lost": None, "gap_parts": False}
        )

    @property
    def provisional(self) -> list[bool]:
        """For each listed period, whether it is provisional."""
        since, periods = self.provisional_from, self.periods if isinstance(self.periods, list) else []
        return [since is not None and span.last >= since for span in periods]

"""What readers see in place of our labels: the names of sexes, areas, periods, causes and tables."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..schemas.inputs import TOTAL
from ..stages.staging.cause_names import OTHER, UNKNOWN
from .language import _

Table = Mapping[str, Any]
"""A row of a selection's `tables`."""


def sex_names() -> dict[str, str]:
    return {"female": _("Females"), "male": _("Males"), TOTAL: _("Both sexes")}


def for_sex(sex: str) -> str:
    """As it stands within a sentence."""
    return {"female": _("for females"), "male": _("for males"), TOTAL: _("for both sexes")}[sex]


def at_age(age: int) -> str:
    """As it follows "life expectancy"."""
    return _("at age {age}", age=age) if age else _("at birth")


def expectancy_at(age: int) -> str:
    return _("Life expectancy {at_age}", at_age=at_age(age))


def key_name(key: str, name: str) -> str:
    """The heading of the regions, or of a stratum that the user calls `name`."""
    return _("Area") if key == "region" else capitalised(name.replace("_", " "))


def label_name(key: str, label: str) -> str:
    if label != TOTAL:
        return label
    return _("All areas") if key == "region" else _("All")


def period_name(period: str, of_cohorts: bool) -> str:
    """Empty for an undated table."""
    years = "" if period == "undated" else period.replace("-", "–")
    return _("born {years}", years=years) if of_cohorts and years else years


def cause_name(cause: str) -> str:
    return {OTHER: _("Other causes"), UNKNOWN: _("Unknown causes")}.get(cause) or capitalised(cause)


def completeness_methods() -> dict[str, str]:
    return {
        "ggb": _("Growth balance"),
        "seg": _("Extinct generations"),
        "combined": _("Both methods combined"),
        "fixed": _("Known from elsewhere"),
    }


def called(table: Table, key: str) -> str:
    """A table's region by its name, or its stratum."""
    return table.get(f"{key}_name") or table[key]


def table_name(table: Table, groups: Sequence[str]) -> str:
    """Such as `Bern, Males, 1919–1922`. `groups` are the columns of its region and strata."""
    labels = [called(table, key) for key in groups if table[key] != TOTAL]
    period = period_name(table["period"], table["basis"] == "cohort")
    return ", ".join(filter(None, [*labels, sex_names()[table["sex"]], period]))


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]

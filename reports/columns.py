"""The figures that reports and exports show: their headings, their decimals, and which of them may be public."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    """Its column in a report selection, which is mostly its column in the view."""
    heading: str
    decimals: int
    meaning: str
    public: bool = False
    """Whether it may be published: it is no count or raw rate, and no count follows from it."""


BY_AGE = (
    Figure("mx", "m(x)", 6, "Death rate, per person-year.", public=True),
    Figure("qx", "q(x)", 6, "Probability of dying within the age class.", public=True),
    Figure("ax", "a(x)", 2, "Years lived in the class by those who die in it.", public=True),
    Figure("lx", "l(x)", 0, "Survivors to age x, of 100 000 at the first age.", public=True),
    Figure("dx", "d(x)", 0, "Those of the 100 000 who die in the class.", public=True),
    Figure("person_years", "L(x)", 0, "Years that they live in the class.", public=True),
    Figure("person_years_above", "T(x)", 0, "Years that they live in the class and above.", public=True),
    Figure("ex", "e(x)", 2, "Life expectancy at age x, in years.", public=True),
    # Limits of e are public at the first age only: their widths from age to age would reveal the deaths.
    Figure("ex_lower", "e(x) lower", 2, "Lower confidence limit of e(x).", public=True),
    Figure("ex_upper", "e(x) upper", 2, "Upper confidence limit of e(x).", public=True),
    # Limits of q are not public: their width reveals the number at risk, and so the deaths.
    Figure("qx_lower", "q(x) lower", 6, "Lower confidence limit of q(x)."),
    Figure("qx_upper", "q(x) upper", 6, "Upper confidence limit of q(x)."),
    Figure("deaths", "deaths", 1, "Deaths observed."),
    Figure("exposure", "exposure", 1, "Person-years at risk."),
    Figure("mx_raw", "m(x) raw", 6, "Death rate as estimated, before graduation."),
    Figure("qx_raw", "q(x) raw", 6, "Probability of dying as estimated, before graduation."),
)

HEADLINE = (
    Figure("e", "Life expectancy", 2, "years", public=True),
    Figure("e_lower", "", 2, "", public=True),
    Figure("e_upper", "", 2, "", public=True),
    Figure("e65", "Life expectancy at 65", 2, "years", public=True),
    Figure("q0_per_mille", "Dying in the first year", 2, "of 1 000 born", public=True),
    Figure("median_age_at_death", "Median age at death", 1, "years", public=True),
    Figure("smr", "Actual over expected deaths", 3, "1 is the standard"),
    Figure("smr_lower", "", 3, ""),
    Figure("smr_upper", "", 3, ""),
    Figure("deaths", "Deaths", 0, "observed"),
    Figure("exposure", "Exposure", 0, "person-years"),
)
"""Figures of a whole table. `e` is at its first age; `meaning` is the unit; limits have no heading."""

BY_CAUSE = (
    Figure("eventual_share", "Die of it in the end", 4, "Share of those who start.", public=True),
    Figure("ex_gain", "Years gained without it", 2, "Gain in life expectancy at the first age.", public=True),
)

CUSTOMARY = {"person_years": "Lx", "person_years_above": "Tx"}
"""The customary column names, for exports. A release cannot use them, as SQL ignores letter case."""

RESIDUAL = Figure("residual", "Residual", 2, "(deaths − expected) / √expected, where q is not the raw one.")
SURPLUS = Figure("surplus", "Surplus", 0, "Net migration plus error.")

DECIMALS = {
    "tables": {figure.name: figure.decimals for figure in HEADLINE},
    "ages": {figure.name: figure.decimals for figure in (*BY_AGE, RESIDUAL)},
    "causes": {figure.name: figure.decimals for figure in BY_CAUSE},
    "migration": {SURPLUS.name: SURPLUS.decimals},
}
"""The decimals of each figure, by view of a report selection."""

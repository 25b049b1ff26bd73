"""An actuary's sheets: actual over expected, credibility, the tests of the graduation, and the annuities."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ...schemas.recipe.projection import Annuities
from ...warehouse.release import Release
from ..language import N_, _, percent
from .projection import ASSUMPTION, BASIS, YEARS, assumption
from .topic import Field, Topic, of_groups, of_tables

if TYPE_CHECKING:
    from ..selection import ReportSelection

_FORMS = {
    "": (N_("For life, yearly"), N_("For life, monthly")),
    "deferred-": (N_("Deferred, yearly"), N_("Deferred, monthly")),
    "joint-life-": (N_("While both live, yearly"), N_("While both live, monthly")),
    "last-survivor-": (N_("While one lives, yearly"), N_("While one lives, monthly")),
    "reversionary-": (N_("To the spouse, yearly"), N_("To the spouse, monthly")),
    "with-reversion-": (N_("With the spouse's share, yearly"), N_("With the spouse's share, monthly")),
}
_HEADINGS = {
    kind + payments: heading
    for kind, headings in _FORMS.items()
    for payments, heading in zip(("yearly", "monthly"), headings, strict=True)
}


def _actual_and_expected(release: Release, public: bool) -> str | None:
    """By five ages, and over all that the standard covers."""
    if public or "standard" not in release.manifest.recipe["inputs"]:
        return None
    return """SELECT id, min(age) AS age_from,
                     CASE WHEN count(age_width) = count(*) THEN max(age + age_width - 1) END AS age_to,
                     fsum(deaths) AS actual, fsum(expected_deaths) AS expected, actual / nullif(expected, 0) AS ratio
              FROM complete WHERE expected_deaths > 0 GROUP BY id, age // 5
              UNION ALL BY NAME
              SELECT id, smr * expected_deaths AS actual, expected_deaths AS expected, smr AS ratio,
                     smr_lower AS ratio_lower, smr_upper AS ratio_upper
              FROM chosen WHERE smr NOTNULL"""


def _on_actual_and_expected(selection: "ReportSelection") -> Iterator[str]:
    yield _("The expected figure is the exposure times the standard's rates. The row without ages is of all together.")
    yield from _on_amounts(selection)


def _on_amounts(selection: "ReportSelection") -> Iterator[str]:
    if selection.release.by_amounts:
        yield _("Each member is weighted by an amount, such as a pension.")


def _internal(view: str, release: Release, public: bool) -> str | None:
    return f"FROM {of_tables(release, view)}" if release.holds(view) and not public else None


def _annuities(release: Release, public: bool) -> str | None:
    if not release.holds("annuities"):
        return None
    forms = ", ".join(f"max(value) FILTER (form = '{form}') AS {form.replace('-', '_')}" for form in _HEADINGS)
    keys = "id, basis, period_start, period_end, valuation_date, interest, age, assumption"
    return f"""SELECT {keys}, max(spouse_age) AS spouse_age, {forms}
               FROM (SELECT {keys}, form, value, spouse_age FROM {of_tables(release, "annuities")}
                     WHERE valuation_date ISNULL AND mark ISNULL
                     UNION ALL SELECT {keys}, form, value, spouse_age FROM {of_groups(release, "annuities")}
                     WHERE valuation_date NOTNULL AND all_shown)
               GROUP BY {keys}"""


def _on_annuities(selection: "ReportSelection") -> Iterator[str]:
    terms = Annuities.model_validate(selection.release.manifest.recipe.get("annuities") or {})
    yield (
        _("The value of 1 a year, paid in arrears.")
        if terms.in_arrears
        else _("The value of 1 a year, paid in advance.")
    )
    if terms.years:
        yield _("It is paid for at most {years} years.", years=terms.years)
    yield _(
        "Deferred annuities start at age {age}. The spouse's share is {share}.",
        age=terms.deferred_to,
        share=percent(terms.spouse_share),
    )
    yield assumption(selection)


TOPICS = (
    Topic(
        "actual_over_expected",
        N_("Actual over expected"),
        _actual_and_expected,
        (
            *(Field("age_from", N_("From age")), Field("age_to", N_("To age"))),
            *(Field("actual", N_("Actual"), 1), Field("expected", N_("Expected"), 1)),
            Field("ratio", N_("Actual over expected"), 3, limits=True),
        ),
        "age_from NULLS FIRST",
        _on_actual_and_expected,
    ),
    Topic(
        "credibility",
        N_("Credibility"),
        lambda release, public: _internal("credibility", release, public),
        (
            Field("lives_ended", N_("Deaths"), 0),
            Field("ratio", N_("Actual over expected"), 4),
            Field("full_credibility", N_("Deaths for full credibility"), 0),
            Field("credibility", N_("Credibility"), 4),
            Field("factor", N_("Factor on the standard"), 4),
        ),
        "id",
        _on_amounts,
    ),
    Topic(
        "graduation_tests",
        N_("Tests"),
        lambda release, public: _internal("graduation_tests", release, public),
        (
            *(Field("age_from", N_("From age")), Field("age_to", N_("To age"))),
            Field("chi_square", "χ²", 1),
            Field("degrees_of_freedom", N_("Degrees of freedom"), 1),
            Field("chi_square_p", "p (χ²)", 3),
            Field("signs_p", N_("p (signs)"), 3),
            Field("runs_p", N_("p (runs)"), 3),
            Field("cumulative_deviation_p", N_("p (cumulative deviation)"), 3),
        ),
        "id",
        lambda selection: [_("The table against the observed deaths. A small p speaks against it.")],
    ),
    Topic(
        "annuities",
        N_("Annuities"),
        _annuities,
        (
            *(BASIS, *YEARS, Field("valuation_date", N_("Valuation date")), Field("interest", N_("Interest"), 5)),
            *(Field("age", N_("Age")), Field("spouse_age", N_("Spouse's age"))),
            *(Field(form.replace("-", "_"), heading, 4) for form, heading in _HEADINGS.items()),
            ASSUMPTION,
        ),
        "basis DESC, if(basis = 'period', period_start, 0), interest, age",
        _on_annuities,
        of_period=False,
    ),
)

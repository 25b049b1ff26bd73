import pytest

from durrer.schemas.recipe.model import Recipe
from durrer.stages.staging.cause_names import matches, studied_causes
from support.readings import changed, file

PEOPLE = [{"year": 2000, "age": age, "age_width": width, "exposure": 9000} for age, width in ((60, 1), (61, None))]


def by_cause(counts, ages=((60, 1), (61, None))):
    return [
        {"year": 2000, "age": age, "age_width": width, "cause": cause, "deaths": count, "mark": None if count else "."}
        for age, width in ages
        for cause, count in counts.items()
    ]


def sums(result):
    return result["deaths_by_cause"].groupby("cause")["deaths"].sum().to_dict()


@pytest.mark.parametrize(
    ("pattern", "cause", "expected"),
    [
        ("C00-C97", "C34.1", True),
        ("C00-C97", "c341", True),
        ("C00-C97", "C97.9", True),
        ("C00–C97", "C33-C34", True),
        ("C00-C97", "Lung (C33-C34)", True),
        ("C00-C97", "D00", False),
        ("C00-C97", "C00-D48", False),
        ("C34", "C34.9 Lung, unspecified", True),
        ("C34.1", "C34", False),
        ("I20.0-I25.1", "I25.2", False),
        ("140-208", "162.9", True),
        ("Neubildungen", " NEUBILDUNGEN", True),
        ("Neubildungen", "Bösartige Neubildungen", False),
    ],
)
def test_labels_and_icd_ranges_match(pattern, cause, expected):
    assert matches(pattern, cause) is expected


def test_causes_are_grouped_and_add_up_to_all_deaths(case):
    rows = by_cause({"C34.1": 5, "C509": 2, "I21": 7, None: 1})
    result = case.run(exposure=PEOPLE, deaths=rows, recipe={"causes": {"cancer": "C00-C97"}})
    assert sums(result) == {"cancer": 14, "other": 14, "unknown": 2}
    assert result["deaths"]["deaths"].tolist() == [15, 15]
    assert result["deaths"]["cause"].isna().all()


def test_nested_causes_are_an_error_until_they_are_grouped(case):
    rows = by_cause({"total": 20, "neoplasms": 12, "malignant neoplasms": 11, "rare": None})
    assert "[causes]" in case.fault(exposure=PEOPLE, deaths=[row for row in rows if row["deaths"]]).message

    result = case.run(exposure=PEOPLE, deaths=rows, recipe={"causes": {"cancer": "Neoplasms"}})
    assert sums(result) == {"cancer": 24, "other": 16}
    assert result["deaths"]["deaths"].tolist() == [20, 20]

    faults = case.faults(exposure=PEOPLE, deaths=rows, recipe={"causes": {"rare": "rare"}})
    assert {fault.code for fault in faults} == {"missing-count"}


def test_nested_codes_are_seen_without_a_total(case):
    assert case.fault(exposure=PEOPLE, deaths=by_cause({"C00-C97": 9, "C34": 3})).code == "nested-causes"


@pytest.mark.parametrize(
    ("recipe", "code"),
    [
        ({"causes": {"cancer": "C00-C97", "lung": "C34"}}, "cause-in-two-groups"),
        ({"causes": {"cancer": "C00-C97"}, "decrement": "C34"}, "cause-in-two-groups"),
        ({"causes": {"injury": "V01-Y98"}}, "unknown-cause"),
        ({"decrement": "death"}, "unknown-cause"),
    ],
)
def test_faulty_groups_are_refused(case, recipe, code):
    assert case.fault(exposure=PEOPLE, deaths=by_cause({"C34.1": 5, "I21": 7}), recipe=recipe).code == code


def test_causes_in_wider_classes_take_their_remainder_from_the_deaths(case):
    inputs = {"exposure": PEOPLE, "deaths": by_cause({None: 10})}
    stored = case.run(**inputs, deaths_by_cause=by_cause({"cancer": 6}, [(60, None)]))["deaths_by_cause"]
    assert stored[["age", "cause", "deaths"]].to_numpy().tolist() == [[60, "cancer", 6], [60, "other", 14]]
    assert stored["age_width"].isna().all()
    assert case.fault(**inputs, deaths_by_cause=by_cause({"cancer": 21}, [(60, None)])).code == "causes-exceed-deaths"


def test_late_registrations_without_totals_add_to_a_file_with_totals(case):
    late = file(by_cause({"cancer": 1}), overlap="add")
    result = case.run(exposure=PEOPLE, deaths=(by_cause({"total": 10, "cancer": 4}), late))
    assert result["deaths"]["deaths"].tolist() == [11, 11]
    assert sums(result) == {"cancer": 10, "other": 12}


def test_with_a_decrement_the_other_exits_are_emigrants(case):
    rows = by_cause({"death": 2, "withdrawal": 5, "disability": 1})
    result = case.run(exposure=PEOPLE, deaths=rows, recipe={"decrement": "Disability"})
    assert result["deaths"]["deaths"].tolist() == [1, 1]
    assert result["migration"][["immigrants", "emigrants"]].to_numpy().tolist() == [[0, 7], [0, 7]]
    assert sums(result) == {"death": 4, "disability": 2, "withdrawal": 10}


def test_members_keep_their_squared_weights_and_need_no_emigrants(case):
    rows = changed(by_cause({"death": 2000, "withdrawal": 90_000}), {"deaths_squared": 2.5e6}, cause="death")
    members = {"source_role": "members", "from_persons": True}
    result = case.run(exposure=file(PEOPLE, **members), deaths=file(rows, **members), recipe={"decrement": "death"})
    assert result["deaths"]["deaths_squared"].tolist() == [2.5e6, 2.5e6]
    assert not (result.validated.folder / "migration.parquet").exists()
    assert case.run(exposure=file(PEOPLE, **members), deaths=file(rows, **members)).codes == ["all-exits-counted"]


def test_the_studied_causes_are_told_from_the_stored_labels():
    recipe = Recipe(inputs={}, decrement=["C00-C97"])
    assert studied_causes(recipe, ["C34", "I21", "other"]) == [True, False, False]


def test_a_group_that_misses_the_years_of_an_older_revision_is_pointed_out(case):
    rows = changed(by_cause({"162": 40}), {"year": 1999}) + by_cause({"C34": 40})
    inputs = {"exposure": PEOPLE + changed(PEOPLE, {"year": 1999}), "deaths": rows}
    assert case.run(**inputs, recipe={"causes": {"cancer": "C00-C97"}}).codes == ["lapsed-cause"]
    assert case.run(**inputs, recipe={"causes": {"cancer": ["C00-C97", "140-208"]}}).codes == []

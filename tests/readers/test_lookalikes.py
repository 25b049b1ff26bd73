"""Files that resemble one kind and are another."""

import pytest

from support.reading import read


@pytest.mark.parametrize(
    "text",
    [
        "année;Âge révolu;décès\n2020;70;3\n\nPour l'âge atteint dans l'année, voir le tableau 2.",
        "Deaths by completed age and age reached in the year\nyear;Completed age;deaths\n2020;70;3",
        "année;Âge révolu;Âge atteint dans l'année;décès\n2020;70;70;1\n2020;70;71;2",
    ],
)
def test_completed_ages_stay_so_where_the_age_reached_is_mentioned(tmp_path, text):
    assert read(tmp_path, text).rows("age", "triangle", "deaths") == [(70, None, 3)]


@pytest.mark.parametrize(
    "text",
    [
        "year;age;deaths\n2020;70;3\n\nEarlier editions used the age reached during the year.",
        "Deaths by age last birthday, not age reached\nyear;age;deaths\n2020;70;3",
    ],
)
def test_a_passing_mention_of_the_age_reached_is_a_question(tmp_path, text):
    assert read(tmp_path, text).only_error().code == "ambiguous-age-definition"
    assert read(tmp_path, text, age_definition="completed").rows("triangle") == [(None,)]
    assert read(tmp_path, text, age_definition="reached").rows("triangle") == [("cohort",)]


@pytest.mark.parametrize(
    ("blank", "spec", "deaths"),
    [(50, {}, 50), (45, {"labels": {"age": {"": "unknown"}}}, 95), (50, {"labels": {"age": {"": "total"}}}, 50)],
)
def test_a_row_without_an_age_is_a_total_only_if_it_is_the_sum(tmp_path, blank, spec, deaths):
    text = f"year;age;deaths\n2020;0;10\n2020;1+;40\n2020;;{blank}\n"

    assert read(tmp_path, text, **spec).frame.deaths.sum() == deaths


@pytest.mark.parametrize("heading", ["{};;", ";{};", ";;{}"])
@pytest.mark.parametrize(
    "order", [("Männer", "Frauen"), ("Insgesamt", "Männer", "Frauen"), ("Frauen", "Männer", "Zusammen")]
)
def test_the_first_heading_of_a_narrow_table_is_no_header_row(tmp_path, heading, order):
    blocks = {"Männer": "0;1;2\n1+;3;4", "Frauen": "0;5;6\n1+;7;8"}
    text = "Gestorbene\nAlter;2019;2020\n" + "".join(
        heading.format(name) + "\n" + blocks.get(name, "0;6;8\n1+;10;12") + "\n" for name in order
    )

    rows = read(tmp_path, text).rows("sex", "age", "year", "deaths")

    assert [(sex, deaths) for sex, _, _, deaths in rows] == list(
        zip(["female"] * 4 + ["male"] * 4, [5, 6, 7, 8, 1, 2, 3, 4], strict=True)
    )

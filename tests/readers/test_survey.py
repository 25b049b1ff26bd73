import pytest

from durrer.demography.errors import InputError
from durrer.readers.survey import survey
from support.reading import workbook


@pytest.mark.parametrize(
    ("name", "text", "roles", "certain"),
    [
        ("a.csv", "age,deaths,population\n0,1,50\n", ["population", "deaths"], True),
        ("a.csv", "Gestorbene\nAlter;2020\n0;1\n", ["deaths"], True),
        ("deaths_2020.csv", "age,count\n0,1\n", ["deaths"], True),
        ("a.csv", "age,count\n0,1\n", ["population", "exposure", "deaths", "births", "migration", "table"], False),
        ("a.csv", "dob,dod\n1950-01-01,2020-01-01\n", ["deaths"], True),
        ("a.csv", "date_of_birth,date_of_entry,date_of_exit\n1950-01-01,2000-01-01,2001-01-01\n", ["members"], True),
        ("a.csv", "region,alias,decile\nBern,Berne,1\n", ["areas"], False),
    ],
)
def test_the_roles_that_a_file_can_serve(tmp_path, name, text, roles, certain):
    (tmp_path / name).write_text(text)
    assert [(offer.role.name, offer.certain) for offer in survey(tmp_path / name)] == [
        (role, certain) for role in roles
    ]


def test_each_sheet_offers_its_role_with_what_is_left_to_say(tmp_path):
    sheets = {"A": [["year", "age", "population"], [2020, 0, 50]], "B": [["year", "age", "deaths"], [2020, 0, 1]]}
    population, deaths = survey(workbook(tmp_path / "book.xlsx", sheets))
    assert 'reference = "01-01"' in population.questions[0].message
    assert (deaths.questions, deaths.notes[0]) == ((), 'A workbook; read sheet "B".')


def test_a_file_of_words_is_refused(tmp_path):
    (tmp_path / "terms.txt").write_text("Terms of use\nCredit the office.\n")
    with pytest.raises(InputError, match="no rows of figures"):
        survey(tmp_path / "terms.txt")

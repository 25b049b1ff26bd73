import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from durrer.readers.log import Unreadable
from durrer.readers.values.ages import ALL_AGES, OPEN_ENDED, parse_ages
from durrer.readers.values.numbers import Written, decimal_mark, parse_figure
from durrer.readers.values.times import Time, are_months, date_order, parse_date, parse_time
from durrer.readers.values.words import is_total, parse_sexes

LABELS = {
    (0, 1): "0|<1|unter 1 Jahr|Y_LT1|Less than 1 year|moins d'un an|0 år|0-1|Under 1|menos de 1 año|meno di 1 anno",
    (7, 1): "7|7.0|007|7 years|7-Jährige|7-J\ufffdhrige|7-Jaehrige|Y7|7 ans|7 anni|7 años|7 jaar|7 vuotta|age 7|X7",
    (5, 5): "5-9|5 - 9|5–9|5\xad9|05-09|5 to 9 years|5 bis unter 10|Y5-9|Y5T9|de 5 à 9 ans|5 t/m 9 jaar|[5,10)|5_9",
    (85, None): "85+|85 +|Y_GE85|85 and over|85 Jahre und mehr|85 ans ou plus|85 anni e più|85 y más años|"
    "85 jaar of ouder|85+ år|85 år og over|>=85|≥85|85 -|85plus|[85,Inf)|85 years or over|85-999",
    (None, None): "unknown|UNK|Alter unbekannt|Not stated|.|NA",
    (ALL_AGES, None): "Total|TOT|All Ages|Insgesamt|Alter - Total|Totaal",
    (OPEN_ENDED, None): "Y_OPEN|Open-ended age class",
}


@pytest.mark.parametrize("expected", LABELS)
def test_age_labels(expected):
    for text in LABELS[expected].split("|"):
        assert parse_ages([text]) == {text: expected}


@pytest.mark.parametrize("text", ["-3", "1.5", "131", "9-5", "1-59 months", "days", "abc", "2020-03-17", "1,000"])
def test_what_is_no_age(text):
    assert parse_ages([text]) == {}


@pytest.mark.parametrize(
    ("labels", "classes"),
    [
        ("0 1 5 10 15", "0:1 1:4 5:5 10:5 15:"),
        ("0 1 5 10 20 25", "0:1 1:4 5:5 10:5 20:5 25:"),
        ("0 1 5 15 25 35", "0:1 1:4 5:10 15:10 25:10 35:"),
        ("0 5 10 15 25 35", "0:5 5:5 10:5 15:10 25:10 35:"),
        ("0 10 20", "0:10 10:10 20:"),
        ("60 65 70 75+", "60:5 65:5 70:5 75:"),
        ("0 1 2 5 9", "0:1 1:1 2:1 5:1 9:1"),
        ("40 45", "40:1 45:1"),
        ("0-1 1-5 5-10 10+", "0:1 1:4 5:5 10:"),
        ("0-5 5-10 10-15", "0:5 5:5 10:5"),
        ("0-1 2-4 5+", "0:2 2:3 5:"),
        ("80-84 >85", "80:5 85:"),
        ("81-85 >85", "81:5 86:"),
        ("01-Apr 5-Sep Oct-14", "1:4 5:5 10:5"),
        ("2024-01-04 2024-09-05 2014-10-01", "1:4 5:5 10:5"),
    ],
)
def test_the_labels_of_a_column_settle_each_other(labels, classes):
    parsed = parse_ages(labels.split())
    assert " ".join(f"{age}:{width or ''}" for age, width in parsed.values()) == classes


def test_the_recipe_overrules_the_steps_of_bare_ages():
    assert list(parse_ages(["0", "5", "10"], bare="single").values()) == [(0, 1), (5, 1), (10, 1)]
    assert list(parse_ages(["0", "15", "65"], bare="classes").values()) == [(0, 15), (15, 50), (65, None)]
    assert list(parse_ages(["0", "1"], last="open").values()) == [(0, 1), (1, None)]


@pytest.mark.parametrize(
    ("text", "decimal", "expected"),
    [
        ("1,234.5", ".", (1234.5, None)),
        ("1.234,5", ",", (1234.5, None)),
        ("1\u202f234,5", ",", (1234.5, None)),
        ("1'234", ".", (1234, None)),
        ("5.3 ep", ".", (5.3, None)),
        ("1,5E-03", ",", (0.0015, None)),
        ("-", ".", (0, None)),
        ("...", ".", (None, "...")),
        (": c", ".", (None, ": c")),
        ("<5", ".", (None, "<5")),
        ("12,34", ".", None),
        ("inf", ".", None),
        ("1e999", ".", None),
        ("1_000", ".", None),
        ("5%", ".", None),
    ],
)
def test_figures(text, decimal, expected):
    assert parse_figure(text, decimal) == expected


def test_a_decimal_mark_must_be_proved():
    def mark(*texts, fractions=False):
        return decimal_mark([Written(text, 2) for text in texts], fractions)

    assert [mark("1.234", "0.5"), mark("1.234", "2,5"), mark("1.234", "1.234.567"), mark("0,123")] == list(".,,,")
    assert mark("1.234", fractions=True) == "."
    for texts in (["1.234"], ["1,234"], ["0.5", "2,5"]):
        with pytest.raises(Unreadable, match="decimal = "):
            mark(*texts)


@pytest.mark.parametrize(
    "text",
    [
        "1950-04-23",
        "1950/4/23",
        "19500423",
        "23.04.1950",
        "23.4.1950",
        "23/04/1950",
        "23 April 1950",
        "April 23rd, 1950",
        "23-Apr-1950",
        "23. April 1950",
        "23 avril 1950",
        "23 de abril de 1950",
        "1950-04-23T23:30:00+02:00",
        "23APR1950",
        "1950-04-23 00:00:00",
    ],
)
def test_dates(text):
    assert parse_date(text) == datetime.date(1950, 4, 23)


def test_the_order_of_day_and_month_must_be_proved():
    assert date_order(["03/04/1950", "04/23/1950"]) == "month-first"
    assert date_order(["03/04/1950", "23/04/1950"]) == "day-first"
    assert date_order(["03.04.1950", "01/01/1950"]) is None
    for texts in (["03/04/1950"], ["23/04/1950", "04/23/1950"]):
        with pytest.raises(Unreadable, match="date_order = "):
            date_order(texts)


def test_years_spans_and_months():
    expected = {
        "1919-1922": Time(1919, 4),
        "1998/00": Time(1998, 3),
        "Mid-2018": Time(2018, 1, 7, 1),
        "2020M03": Time(2020, 1, 3),
        "März 2020": Time(2020, 1, 3),
        "2019JJ00": Time(2019),
        "1951-": Time(1951, territory="-"),
        "2020-W15": Time(2020, part="w15"),
        "20190": None,
        "1922-1919": None,
    }
    assert {text: parse_time(text) for text in expected} == expected
    assert are_months(["2011-11", "2011-12"])
    assert not are_months(["2009-11", "2010-12"])


def test_a_letter_for_a_sex_is_read_beside_the_others():
    assert parse_sexes(["M", "F", "T"], "sex") == {"M": "male", "F": "female", "T": "total"}
    assert parse_sexes(["H", "M"], "sex") == {"H": "male", "M": "female"}
    assert parse_sexes(["M", "V"], "Geslacht") == {"M": "male", "V": "female"}
    assert parse_sexes(["H", "M"], "Sexo") == {"H": "male", "M": "female"}
    for codes in (["M", "V"], ["0", "1"], ["1", "2"]):
        with pytest.raises(Unreadable, match="labels = "):
            parse_sexes(codes, "sex")


def test_a_subtotal_is_not_the_total():
    assert is_total("Geschlecht - Total")
    assert not is_total("Total foreigners")


ANY_TEXT = st.text(max_size=20) | st.lists(
    st.sampled_from([*"0123456789-+<>.,/: ²٣eE", "1950", "12", "bis", "unter", "Oct", "years", "Y_", "[", ")"]),
    max_size=7,
).map("".join)


@pytest.mark.slow
@given(st.lists(ANY_TEXT, max_size=25), st.sampled_from([None, "single", "classes"]))
def test_any_texts_give_values_or_a_refusal(texts, bare):
    for age, width in parse_ages(texts, bare).values():
        assert age is None or -2 <= age <= 131
        assert width is None or width >= 1
    for text in texts:
        figure, time = parse_figure(text, ","), parse_time(text, "excel")
        assert figure is None or (figure.value is None) != (figure.mark is None)
        assert time is None or 1500 <= time.year <= 2200
    try:
        assert date_order(texts) in (None, "day-first", "month-first")
        assert set(parse_sexes(texts, "sex").values()) <= {"female", "male", "total", "unknown"}
    except Unreadable as refusal:
        assert " = " in refusal.message


@given(st.integers(0, 10**12), st.sampled_from([",.", ".,", " ,", "'."]))
def test_a_number_comes_back_however_it_is_grouped(cents, style):
    text = f"{cents // 100:,}.{cents % 100:02}".translate(str.maketrans(",.", style))
    assert parse_figure(text, decimal_mark([Written(text, 1)], False)).value == cents / 100


@given(st.dates(datetime.date(1700, 1, 1), datetime.date(2100, 1, 1)))
def test_a_date_comes_back_however_it_is_spelt(date):
    for pattern in ("%Y-%m-%d", "%d.%m.%Y", "%Y%m%d", "%d %b %Y", "%B %d, %Y"):
        assert parse_date(date.strftime(pattern)) == date
    assert parse_date(date.strftime("%m/%d/%Y"), "month-first") == date

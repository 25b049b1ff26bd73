"""What labels and figures mean: patterns, date formats, ages below a year, spans, totals, and the questions asked."""

from datetime import date, timedelta

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given
from hypothesis import strategies as st

from durrer.readers import reading
from durrer.readers.log import Question, Unreadable
from durrer.readers.values.ages import ALL_AGES, parse_ages
from durrer.readers.values.patterns import apply_patterns
from durrer.readers.values.times import in_iso
from durrer.schemas.recipe.spellings import check_date_format, check_patterns
from support.reading import read

AGES = ("age", "age_width")
BY_UNIT = {"0{n}": "0", "1{n}": "0", "2{n}": "{n} days", "3{n}": "{n} months", "4{n}": "{n}", "5{n}": "1{n}"}


def lines(text):
    return text.replace("|", "\n") + "\n"


def by_age(ages, figure="deaths"):
    return lines(f"age,{figure}|" + "|".join(f"{age},1" for age in ages))


@pytest.fixture
def asked(tmp_path, monkeypatch):
    """Reads a file, and gives the result with the questions that its faults put."""
    read_once, questions = reading._read, []

    def noting(source, database, folder, log, *more, **options):
        try:
            return read_once(source, database, folder, log, *more, **options)
        except Unreadable as fault:
            questions.extend(fault.questions)
            raise
        finally:
            questions.extend(log.questions)

    def ask(*arguments, **spec):
        questions.clear()
        return read(tmp_path, *arguments, **spec), list(dict.fromkeys(questions))

    monkeypatch.setattr(reading, "_read", noting)
    return ask


@pytest.mark.parametrize(
    ("expected", "labels"),
    [
        ((0, 1), "0-6 days|1-5 months|28 días a 11 meses|<1 day|5 hours|0-11 months|6-12 months|Menor 1 ano|Y0|1미만"),
        ((0, 1), "28 days to under 1 year|28 days - 1 year|4-52 weeks|Y0: Under a year old, say|poniżej 1 roku"),
        ((1, 1), "18 months|12-23 months|12 months"),
        ((0, 5), "0-59 months|under 60 months|4以下"),
        ((1, 4), "1 a 4 anos|Y1T4|Y1T4: 1 to 4 years|1~4|1-4 lata"),
        ((80, None), "80 anos e mais|80 lat i więcej|80이상|80以上"),
        ((None, None), "Idade ignorada|_U|_U: No data"),
        ((ALL_AGES, None), "_T|_T: Everyone"),
    ],
)
def test_ages_in_other_units_and_words(expected, labels):
    for text in labels.split("|"):
        assert parse_ages([text]) == {text: expected}


@pytest.mark.parametrize("text", ["6-18 months", "1 year 6 months", "6 months and over", "12:30", "9-5 days"])
def test_what_fits_no_class_is_no_age(text):
    assert parse_ages([text]) == {}


@pytest.mark.parametrize(
    ("text", "patterns", "expected"),
    [
        ("5-9세", "{n}세", "5-9"),
        ("(5).", "({n}).", "5"),
        ("a5-9b", ["a{n}", "{n}b"], "5-9"),
        ("505", BY_UNIT, "105"),
        ("5/9", {"{n}/{n}": "{n}-{n}"}, "5-9"),
        ("499", {"4{n}": "{n}", "499": "unknown"}, "unknown"),
        ("x405", BY_UNIT, "x405"),
    ],
)
def test_patterns(text, patterns, expected):
    assert apply_patterns(text, patterns) == expected


def test_patterns_and_formats_that_cannot_work_are_refused():
    for patterns in ("세", "{n}-{n}", ["{n}a", "b"], {"{n}": "{n}-{n}"}, {"{n}{n}": "0"}):
        with pytest.raises(ValueError, match=r"\{n}"):
            check_patterns({"age": patterns})
    for written in ("%d%m%y", "DDMMYYYY", "%d%m", "%d%M%Y", "%Y%Y%m", "%Y%m%"):
        with pytest.raises(ValueError, match="%Y"):
            check_date_format(written)
    assert check_patterns({"age": BY_UNIT, "year": "{n}년"})
    assert check_date_format("%d%b%Y:%H:%M:%S")


def test_a_pattern_comes_after_labels_and_before_where(tmp_path):
    text = lines("연도,age,deaths|2019년,0세,9|2020년,0세,1|2020년,1-4세,2|2020년,5세이상,3|2020년,99세,4")
    spec = {"columns": {"year": "연도"}, "labels": {"age": {"99세": "unknown"}}, "where": {"year": 2020}}
    result = read(tmp_path, text, patterns={"age": "{n}세", "연도": "{n}년"}, **spec)
    assert result.rows(*AGES, "deaths") == [(0, 1, 1), (1, 4, 2), (5, None, 3), (None, None, 4)]


def test_ages_of_one_shape_are_one_fault_whose_advice_works(tmp_path, asked):
    text = by_age([*(f"{age}세" for age in range(100)), "100세이상"])
    result, questions = asked(text)
    assert 'patterns = { age = "{n}세" }' in result.only_error().message
    assert questions == [Question(("patterns", "age"), ("{n}세",))]
    assert len(read(tmp_path, text, patterns={"age": "{n}세"}).rows()) == 101
    result, questions = asked(by_age(f"grp{number}" for number in range(1, 21)))
    assert result.only_error().line == 2
    assert questions == [Question(("labels", "age", f"grp{number}")) for number in range(1, 21)]


def test_years_of_one_shape_are_one_fault(asked):
    result, questions = asked(lines("year,age,deaths|" + "|".join(f"{year}년,0,1" for year in range(1990, 2020))))
    assert (result.only_error().line, questions) == (2, [Question(("patterns", "year"), ("{n}년",))])


def test_each_unknown_label_is_one_fault_and_all_come_together(asked):
    result, questions = asked(lines("sex,age,deaths|1,0,1|1,old,1|2,0,1|2,old,x?"))
    assert [(error.code, error.line) for error in result.errors] == [
        ("ambiguous-sex", None),
        ("unreadable-age", 3),
        ("unreadable-number", 5),
    ]
    assert result.errors[1].message.startswith("In 2 rows")
    assert [each.key[1:] for each in questions[:3]] == [("sex", "1"), ("sex", "2"), ("age", "old")]


@pytest.mark.parametrize(
    ("rows", "spec", "infants"),
    [
        ("0-6 days,5|7-27 days,3|28 days-11 months,2", {}, 10),
        ("0-7 days,5|7-28 days,3|1-12 months,2", {}, 10),
        ("under 1,10|0-6 days,5|7-27 days,3|1-11 months,2", {}, 10),
        ("0,10|0-27 days,8", {}, 10),
        ("0-27 days,8|0-6 days,5|1-11 months,2", {}, 10),
        ("0-27 days,8|0-6 days,5|1-11 months,2", {"0-27 days": "0", "0-6 days": "0", "1-11 months": "0"}, 10),
        ("early,8|late,2", {"early": "0", "late": "0"}, 10),
        ("babies,10|<1 month,8|1-11 months,2", {"babies": "0"}, 10),
        ("3 days,4|30 days,1|1 month,5", {}, 10),
    ],
)
def test_parts_of_the_first_year_count_once(tmp_path, rows, spec, infants):
    result = read(tmp_path, lines(f"age,deaths|{rows}|1+,7"), labels={"age": spec})
    assert (result.rows(*AGES, "deaths"), result.codes) == ([(0, 1, infants), (1, None, 7)], [])


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ("0-27 days,8|7-364 days,5", "overlapping-ages"),
        ("0,11|0-27 days,8|1-11 months,2", "total-differs"),
        ("0,2|0-27 days,8", "total-differs"),
        ("0-6 days,5|7-27 days,3", "age-in-part"),
    ],
)
def test_parts_that_do_not_fit_are_reported(tmp_path, rows, code):
    assert read(tmp_path, lines(f"age,deaths|{rows}|1+,7")).codes == [code]


@pytest.mark.parametrize("rows", ["M,5-9,1|M,5 - 9,1", "M,0,1|male,0,1", "M,0-6 days,1|M,0 to 6 days,1"])
def test_a_class_spelt_twice_is_left_for_validation(tmp_path, rows):
    assert read(tmp_path, lines(f"sex,age,deaths|{rows}")).rows("deaths") == [(1,), (1,)]


def test_labels_of_one_meaning_add_up(tmp_path):
    text = lines("sex,age,mark,deaths|boys,0,a,1|men,0,b,2|men,not stated,c,4|men,unknown,d,8")
    result = read(tmp_path, text, labels={"sex": {"boys": "male", "men": "male"}})
    assert result.rows("age", "deaths") == [(0, 3), (None, 12)]


@pytest.mark.parametrize("first", ["045", "45"])
def test_counts_by_coded_age(tmp_path, first):
    result = read(tmp_path, by_age([first, 112, 205, 306, 400, 404, 505]), patterns={"age": BY_UNIT})
    assert result.rows("age", "deaths") == [(0, 5), (4, 1), (105, 1)]


def test_a_finished_table_is_not_added_up(tmp_path):
    text = "age,qx|0-6 days,0.001|7-27 days,0.001|1-11 months,0.001|{}1,0.0002"
    assert read(tmp_path, lines(text.format("0,0.003|")), "table").rows("age", "qx") == [(0, 0.003), (1, 0.0002)]
    assert read(tmp_path, lines(text.format("")), "table").only_error().code == "age-in-part"
    rest = read(tmp_path, lines(text.format("")), "table", drop={"age": ["0-6 days", "7-27 days", "1-11 months"]})
    assert rest.rows("age") == [(1,)]


@given(st.dates(date(1800, 1, 1), date(2100, 1, 1)), st.sampled_from(["%d%m%Y", "%m%d%Y", "%Y%d%m", "%d%b%Y", "%Y%j"]))
def test_a_date_is_read_back_even_without_its_leading_zero(day, written):
    text = day.strftime(written)
    assert in_iso(text, written) == in_iso(text.lstrip("0"), written) == day.isoformat()


def test_dates_of_one_shape_are_one_fault_whose_advice_works(tmp_path, asked):
    text = lines("date_of_death,age|9032020,70|18102020,70|02022020,70|25122020,70")
    result, questions = asked(text)
    assert (result.only_error().line, questions) == (2, [Question(("date_format",), ("%d%m%Y",))])
    assert read(tmp_path, text, date_format="%d%m%Y").rows("month") == [(2,), (3,), (10,), (12,)]
    wrong = read(tmp_path, text + lines("090320,70|20200309,70|20200309,71"), date_format="%d%m%Y")
    assert [error.line for error in wrong.errors] == [6, 7, 8]


def test_a_date_format_serves_numbers_times_and_where(tmp_path):
    pq.write_table(pa.table({"date_of_death": [1112020, 9032019], "age": [70, 70]}), path := tmp_path / "a.parquet")
    assert read(tmp_path, path, date_format="%d%m%Y", where={"date_of_death": {"from": 2020}}).rows("month") == [(11,)]
    for text, written in (("09MAR2020:10:30:00", "%d%b%Y:%H:%M:%S"), ("2020/09/03 9:30", "%Y/%d/%m %H:%M")):
        assert read(tmp_path, lines(f"date_of_death,age|{text},70"), date_format=written).rows("month") == [(3,)]
    stock = read(tmp_path, lines("date,age,population|1072020,0,5"), "population", date_format="%d%m%Y")
    assert stock.rows("date") == [(date(2020, 7, 1),)]


def test_a_large_register_obeys_its_date_format(tmp_path):
    days = [date(2020, 3, 1) + timedelta(number % 12) for number in range(6000)]
    text = lines("date_of_death,age|" + "|".join(f"{day:%m.%d.%Y},70" for day in days))
    assert read(tmp_path, text, date_format="%m.%d.%Y").rows("month", "deaths") == [(3, 6000)]


@pytest.mark.parametrize(
    ("labels", "years"),
    [
        ("2010-2015|2005-2010", 5),
        ("2010 - 2015|2015 - 2020", 5),
        ("2010-2014|2015-2019", 5),
        ("2010-2012|2011-2013|2012-2014", 3),
        ("2010/11|2011/12", 1),
        ("2010/2011|2012/2013", None),
        ("2010-2012|2012-2014", None),
    ],
)
def test_the_length_of_spans_is_settled_before_where(asked, labels, years):
    text = lines("period,age,deaths|" + "|".join(f"{label},0,1" for label in labels.split("|")))
    result, questions = asked(text, where={"period": labels.split("|")[0]})
    if years:
        assert result.rows("year", "years") == [(2010, years)]
    else:
        assert (result.only_error().code, [each.key for each in questions]) == ("ambiguous-span", [("span",)])


def test_sexes_dates_and_ages_are_settled_before_where(tmp_path):
    assert read(tmp_path, lines("sex,age,deaths|H,0,1|M,0,2"), where={"sex": "M"}).rows("sex") == [("female",)]
    assert read(tmp_path, lines("sex,age,deaths|Total,0,3|1,0,1|2,0,2"), where={"sex": "Total"}).rows("deaths") == [
        (3,)
    ]
    text = lines("region,date_of_death,age|A,03/04/2020,70|B,04/23/2020,70")
    assert read(tmp_path, text, where={"region": "A"}).rows("month") == [(3,)]
    text = lines("region,age,deaths|A,70,1|A,75,1|A,80,1|B,71,1|B,72,1")
    assert read(tmp_path, text, where={"region": "A"}).rows(*AGES) == [(70, 1), (75, 1), (80, 1)]
    fifths = read(tmp_path, by_age(range(101)), where={"age": list(range(0, 101, 5))})
    assert set(fifths.rows("age_width")) == {(1,)}


@pytest.mark.parametrize(("role", "figure"), [("deaths", "deaths"), ("population", "population"), ("table", "qx")])
def test_conditions_that_exclude_each_other(tmp_path, role, figure):
    text = lines(f"region,year,sex,age,{figure}|A,2019,M,0,1|B,2020,F,1,1")
    result = read(tmp_path, text, role, reference="01-01", where={"region": "A", "year": 2020})
    assert result.only_error().code == "nothing-selected"


def test_where_opens_no_class(tmp_path):
    text = lines("age,exposure|78,500|79,400|80,1300|81,300|82+,900")
    assert read(tmp_path, text, "exposure", where={"age": {"to": 80}}).rows(*AGES)[-1] == (80, 1)
    text = lines("age,deaths|Y78,5|Y79,4|Y_OPEN,9")
    assert read(tmp_path, text, where={"age": {"from": 79}}).rows(*AGES) == [(79, 1), (80, None)]


@pytest.mark.parametrize("role", ["exposure", "table"])
def test_a_region_keeps_its_own_layout(tmp_path, role):
    rows = [*(f"A,{age},0.1" for age in range(101)), *(f"B,{age},0.1" for age in (0, 1, *range(5, 90, 5)))]
    text = lines(f"region,age,{'mx' if role == 'table' else role}|" + "|".join(rows))
    assert read(tmp_path, text, role, where={"region": "B"}).rows(*AGES)[-2:] == [(80, 5), (85, None)]
    assert read(tmp_path, text, role, where={"region": "B", "age": {"to": 60}}).rows(*AGES)[-1] == (60, 5)


@pytest.mark.parametrize(
    ("role", "unit", "gap", "codes"),
    [
        ("deaths", 1000, 3000, []),
        ("deaths", 10, 30, []),
        ("deaths", 5, 25, []),
        ("exposure", 1, 4, []),
        ("deaths", 1, 4, ["total-differs"]),
        ("deaths", 10, 200, ["total-differs"]),
        ("exposure", 1, 20, ["total-differs"]),
    ],
)
def test_totals_have_room_for_rounding(tmp_path, role, unit, gap, codes):
    counts = [(20 + age) * unit for age in range(20)]
    rows = "|".join(f"{age},{count}" for age, count in enumerate(counts))
    assert read(tmp_path, lines(f"age,{role}|{rows}|Total,{sum(counts) + gap}"), role).codes == codes


def test_a_total_is_never_taken_for_people_of_unknown_age(tmp_path, asked):
    text = "age,exposure|0,3001|1-4,4002|5+,5003|{},12008"
    assert read(tmp_path, lines(text.format("")), "exposure").rows("age") == [(0,), (1,), (5,)]
    result, questions = asked(lines(text.format("n/a")), "exposure")
    assert (result.only_error().line, questions) == (5, [Question(("labels", "age", "n/a"), ("total",))])
    assert len(read(tmp_path, lines(text.format("unknown") + "|Total,24014"), "exposure").rows()) == 4


def test_an_unknown_year_is_left_out_only_if_rare(tmp_path):
    text = "year,year_of_registration,age,deaths|2020,2020,0,90|2020,2021,0,10|unknown,2021,0,{}|Total,2021,0,{}"
    rare, many = lines(text.format(2, 12)), lines(text.format(50, 60))
    result = read(tmp_path, rare)
    assert (result.rows("year", "deaths"), result.codes) == ([(2020, 100)], ["unknown-year"])
    assert 'drop = { year = "unknown" }' in read(tmp_path, many).only_error().message
    assert read(tmp_path, many, drop={"year": "unknown"}).rows("deaths") == [(100,)]
    assert read(tmp_path, many, year_of="registration").rows("year", "deaths") == [(2020, 90), (2021, 60)]


@pytest.mark.parametrize(
    ("text", "role", "key"),
    [
        ("year,age,population|2020,0,1", "population", ("reference",)),
        ("date,age,population|03/04/1950,0,1", "population", ("date_order",)),
        ("age,qx|40 years,0.002|50 years,0.004|60 years,0.01|70 years,0.03", "table", ("bare_ages",)),
        ("age,variant,deaths|0,a,1|0,b,2", "deaths", ("where", "variant")),
    ],
)
def test_a_doubt_offers_several_answers(asked, text, role, key):
    _, (question,) = asked(lines(text), role)
    assert (question.key, len(question.choices) > 1) == (key, True)


@pytest.mark.slow
def test_deaths_by_both_years_and_a_census_in_two_layouts(tmp_path, data):
    spec = {
        "columns": {"year": "ocu", "year_of_registration": "reg"},
        "labels": {"sex": {"h": "male", "m": "female", "ne": "unknown"}, "age": {"No especificado": "unknown"}},
        "nil": "",
    }
    spec["labels"]["year"] = spec["labels"]["age"]
    result = read(tmp_path, data / "offices/inegi/defunciones_inegi.xlsx", **spec)
    assert result.codes == ["unknown-sex", "unknown-year"]
    assert result.frame.query("year == 2020").groupby("sex").deaths.sum().to_dict() == {"female": 15485, "male": 21724}
    path = data / "offices/un/UNdata_Export_20180121_001507260.csv"
    census = read(tmp_path, path, "population", reference="07-01", where={"year": 2010, "sex": "male"})
    assert census.frame.population.sum() == 682_329_104
    assert "total-differs" not in census.codes
    assert census.frame.query("age == 65").population.item() == 4_564_266

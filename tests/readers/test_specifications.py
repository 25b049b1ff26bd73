"""Formats are read by their own rules: SDMX-CSV, PC-Axis, Eurostat's flags, bzip2, Excel 2003 XML and XTbML."""

import bz2

import pytest

from durrer.readers.formats.opening import open_file
from durrer.readers.formats.xml_workbook import read_xml_workbook
from durrer.readers.layouts.names import Names
from durrer.readers.log import Log, Unreadable
from durrer.readers.reading import private_database
from durrer.readers.values.numbers import parse_figure
from durrer.schemas.recipe.input_spec import InputSpec
from support.reading import read

CELLS = [("CH", 2020, "female", 0, 7), ("CH", 2020, "male", 0, 9)]
PC_AXIS = """SUBJECT-AREA="Deaths";LAST.UPDATED="2021";STUB="region","year","sex";HEADING="age";
VALUES("region")="CH";VALUES("year")="2020";VALUES("sex")="Females","Males";VALUES("age")="0";
DATA=\n7;\n9;\n"""
SDMX = """STRUCTURE,STRUCTURE_ID,ACTION,REF_AREA,SEX,AGE,TIME_PERIOD,OBS_VALUE
dataflow,X:D(1.0),D,CH,M,,2020,
dataflow,X:D(1.0),R,CH,F,Y0,2020,7
dataflow,X:D(1.0),M,CH,M,Y0,2020,9
"""
WAYS = {
    "SDMX with a deletion": SDMX,
    "SDMX with a total": """DATAFLOW;REF_AREA;SEX;AGE;CITIZEN;TIME_PERIOD;OBS_VALUE
X;CH;F;Y0;_T;2020;7\nX;CH;F;Y0;CH;2020;7\nX;CH;M;Y0;_T;2020;9\nX;CH;M;Y0;CH;2020;9""",
    "SDMX with both labels": """DATAFLOW,G: Region,SEX: Sex,AGE: Age,TIME_PERIOD: Time,OBS_VALUE: Value,UNIT_MULT: Power
X,CH,2: Females,Y0: 0 years,2020: 2020,0.007,3: Thousands\nX,CH,1: Males,Y0: 0 years,2020: 2020,9,0: Units""",
    "SDMX with names": """STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,ACTION,REF_AREA,Reference area,SEX,Sex,AGE,Age,\
TIME_PERIOD,Time period,OBS_VALUE,Observation value,UNIT_MULT,Unit multiplier
dataflow,X,Deaths,I,CH,Switzerland,2,Females,1,Under 1 year,2020,,0.007,,3,Thousands
dataflow,X,Deaths,I,CH,Switzerland,1,Males,1,Under 1 year,2020,,0.009,,3,Thousands""",
    "PC-Axis": PC_AXIS,
    "flags": "sex,age,geo\\TIME_PERIOD\t2020\nF,Y_LT1,CH\t7 i\nM,Y_LT1,CH\t9 bip@N\n",
    "Portuguese": "Região;Ano;Sexo;Idade;Óbitos\nCH;2020;Mulheres;0;7\nCH;2020;Homens;0;9".encode("cp1252"),
    "Polish": "Województwo;Rok;Płeć;Wiek;Liczba zgonów\nCH;2020;K;0;7\nCH;2020;M;0;9",
    "Polish without its letters": "Kraj;Rok;Plec;Wiek;Zgony\nCH;2020;kobiety;0;7\nCH;2020;mezczyzni;0;9",
    "Polish in Windows-1250": "Kraj;Rok;Płeć;Wiek;Zgony\nCH;2020;kobiety;0;7\nCH;2020;mężczyźni;0;9".encode("cp1250"),
    "Statistics Canada": "REF_DATE,GEO,Sex,Age,Element,VALUE\n2020,CH,F,0,Deaths,7\n2020,CH,M,0,Deaths,9",
    "bzip2": bz2.compress(SDMX.encode(), 1),
}


@pytest.mark.parametrize("way", WAYS)
def test_each_way_gives_the_same_cells(tmp_path, way):
    result = read(tmp_path, WAYS[way])
    assert result.rows("region", "year", "sex", "age", "deaths") == CELLS
    assert not result.findings


def test_deletions_are_told_also_in_a_large_file(tmp_path):
    more = "".join(f"dataflow,X:D(1.0),R,R{number},F,Y0,2020,1\n" for number in range(2000))
    result = read(tmp_path, SDMX + more + "dataflow,X:D(1.0),D,R5,,Y0,2020,50\n")
    assert result.frame.deaths.sum() == 2016
    assert "Rows whose ACTION is D (deleted) are not counted: 2." in result.notes
    assert [(finding.code, finding.line) for finding in result.findings] == [("deleted-but-given", 2005)]


def test_m_alone_is_not_guessed_under_sexo(tmp_path):
    """It is a mujer in Spanish, and masculino in Portuguese."""
    assert read(tmp_path, "sexo,idade,óbitos\nM,0,7").only_error().code == "ambiguous-sex"


@pytest.mark.parametrize(
    ("text", "decimal", "value"),
    [
        ("£14,832.00", ".", 14832),
        ("CHF 1'200.50", ".", 1200.5),
        ("Fr. 1'200.–", ".", 1200),
        ("1.200,50 €", ",", 1200.5),
        ("R$ 1.200,50", ",", 1200.5),
        ("1 200,50 zł", ",", 1200.5),
        ("-$5", ".", -5),
        (": m", ".", None),
        (": @C", ".", None),
    ],
)
def test_money_and_flags(text, decimal, value):
    assert parse_figure(text, decimal).value == value


@pytest.mark.parametrize("text", ["5 m", "£5m", "€", "3 dni", "-£-5"])
def test_what_only_resembles_a_figure_is_none(text):
    assert parse_figure(text, ".") is None


def test_two_currencies_are_pointed_out(tmp_path):
    assert read(tmp_path, "age,deaths\n0,£5\n1+,$5").codes == ["mixed-currencies"]


def workbook(rows, prologue='<?xml version="1.0"?>'):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    sheet = f'<Worksheet ss:Name="A"><Table>{rows}</Table></Worksheet>'
    return f'{prologue}<!-- A note --><Workbook xmlns="{space}" xmlns:ss="{space}">{sheet}</Workbook>'


def cell(text, kind="String", attributes=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{text}</Data></Cell>'


def test_cells_of_an_xml_workbook_keep_their_places():
    merged = cell("<B>a</B> b", attributes='ss:MergeAcross="1"') + cell("2020-07-01T00:00:00.000", "DateTime")
    placed = cell("1.234", "Number", 'ss:Index="2"') + "<Cell><Comment><Data>9</Data></Comment></Cell>"
    rows = f'<Row>{merged}</Row><Row ss:Span="1"/><Row>{cell("5<Sup>1</Sup>")}</Row><Row ss:Index="9">{placed}</Row>'
    found = [row for row in read_xml_workbook(workbook(rows)).rows("A", None) if row.filled]
    assert found == [(1, ["a b", "", "2020-07-01"]), (4, ["5¹"]), (9, ["", "1.234e0"])]


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("utf-8", "utf-8-sig"), ("UTF-16", "utf-16"), ("utf-16", "utf-8"), ("windows-1250", "cp1250")],
)
def test_an_xml_workbook_is_decoded_as_it_declares(tmp_path, declared, encoding):
    rows = "".join(f"<Row>{''.join(map(cell, row))}</Row>" for row in (("region", "age", "deaths"), ("Łódź", 0, 5)))
    content = workbook(rows, f'<?xml version="1.0" encoding="{declared}"?>').encode(encoding)
    assert read(tmp_path, content, name="deaths.xls").rows("region", "deaths") == [("Łódź", 5)]


def test_the_real_xml_workbook_of_istat(data):
    book = read_xml_workbook((data / "offices/istat/istat_pop_2021.xls").read_text(encoding="utf-8"))
    assert (9, ["0 anni", "", "208412", "196544", "404956"]) in book.rows(book.sheets[0], 12)


def table(values, axes=("Age",), factor=0):
    defined = "".join(f'<AxisDef id="{axis}"/>' for axis in axes)
    return (
        f"<Table><MetaData><ScalingFactor>{factor}</ScalingFactor>{defined}</MetaData><Values>{values}</Values></Table>"
    )


def axis(rates):
    return "<Axis>" + "".join(f'<Y t="{at}">{rate}</Y>' for at, rate in rates.items()) + "</Axis>"


def xtbml(*tables, content=4, name="Males"):
    about = f'<ContentType tc="{content}">Lapses</ContentType><TableName>{name}</TableName>'
    return f"<XTbML><ContentClassification>{about}</ContentClassification>{''.join(tables)}</XTbML>"


ULTIMATE = table(axis({60: "", 61: 0.61, 62: 0.62, 63: 1}))
SELECT = table(
    f'<Axis t="60">{axis({0: 0.1, 1: 0.2})}</Axis><Axis t="61">{axis({0: 0.3, 1: 0.4})}</Axis>', ("Age", "Duration")
)


@pytest.mark.parametrize(
    ("spec", "rates"),
    [
        ({"where": {"entry_age": 60}}, [(60, 0.1), (61, 0.2), (62, 0.62), (63, 1)]),
        ({"where": {"entry_age": 61}}, [(61, 0.3), (62, 0.4), (63, 1)]),
        ({"where": {"entry_age": 60}, "table": "select by attained age"}, [(60, 0.1), (61, 0.4), (62, 0.62), (63, 1)]),
        ({"table": "ultimate"}, [(61, 0.61), (62, 0.62), (63, 1)]),
    ],
)
def test_a_select_table_runs_into_its_ultimate_rates(tmp_path, spec, rates):
    assert read(tmp_path, xtbml(SELECT, ULTIMATE), "table", **spec).rows("age", "qx") == rates


def test_the_name_gives_the_sex_unless_the_table_is_a_blend(tmp_path):
    assert read(tmp_path, xtbml(ULTIMATE), "table").rows("sex")[0] == ("male",)
    assert read(tmp_path, xtbml(ULTIMATE, name="80% Male"), "table").rows("sex")[0] == ("total",)


def test_the_select_rates_of_the_2001_cso(tmp_path, data):
    """The figures of MortalityTables.jl's tests."""
    rates = dict(read(tmp_path, data / "actuarial/t1076.xml", "table", where={"entry_age": 35}).rows("age", "qx"))
    assert [rates[age] for age in (35, 59, 60)] == [0.00037, 0.00508, 0.00621]


def test_am92_by_attained_age_gives_the_printed_annuity(tmp_path, data):
    """The British examination tables print 20.009 for entry at 40, at 4 %."""
    spec = {"where": {"entry_age": 40}, "table": "select by attained age"}
    annuity = 0
    for _, qx in reversed(read(tmp_path, data / "actuarial/t2360.xml", "table", **spec).rows("age", "qx")):
        annuity = 1 + (1 - qx) * annuity / 1.04
    assert annuity == pytest.approx(20.009, abs=0.0005)


@pytest.mark.parametrize(
    ("content", "key"),
    [
        (xtbml(SELECT, ULTIMATE).encode(), ("where", "entry_age")),
        (xtbml(ULTIMATE, ULTIMATE).encode(), ("table",)),
        (xtbml(table(axis({0: 4, 1: 1000}), factor=3)).encode(), ("scale",)),
        (xtbml(table(axis({0: 0.1, 1: 0.1, 5: 1}))).encode(), ("bare_ages",)),
    ],
    ids=["select", "several", "scaled", "abridged"],
)
def test_the_first_choice_of_a_question_reads_on(tmp_path, content, key):
    path = tmp_path / "table.xml"
    path.write_bytes(content)
    with private_database() as database, pytest.raises(Unreadable) as fault:
        open_file(path, Names(InputSpec(path=path.name)), database, Log(path.name))
    (question,) = fault.value.questions
    assert question.key == key
    answer = {key[1]: question.choices[0]} if key[1:] else question.choices[0]
    assert read(tmp_path, path, "table", **{key[0]: answer}).rows("age", "qx")[-1][1] == 1


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (workbook(f"<Row>{cell('&a;')}</Row>", '<!DOCTYPE Workbook [<!ENTITY a "b">]>'), "unknown-format", "DOCTYPE"),
        ('<!DOCTYPE XTbML SYSTEM "absent.dtd">' + xtbml(ULTIMATE), "unknown-format", "DOCTYPE"),
        (workbook("<Row>")[:-20], "damaged-file", "incomplete"),
        (workbook('<Row/><Row ss:Index="1"/>'), "damaged-file", "Index"),
        (workbook("<Row>" + cell(1, attributes='ss:Index="999999999"') + "</Row>"), "too-large", "stray"),
        (xtbml(ULTIMATE, content=5), "which-figure", "Lapses"),
        (xtbml(SELECT.replace("Duration", "Year")), "unknown-format", '"Age", "Year"'),
        (PC_AXIS + "11;", "damaged-file", "3 figures for 2 cells"),
        (b"BZh5" + bytes(range(200)), "damaged-file", "archive"),
    ],
    ids=lambda value: value if len(value) < 25 else "",
)
def test_what_breaks_the_rules_is_refused(tmp_path, content, code, words):
    error = read(tmp_path, content, "table").only_error()
    assert (error.code, words in error.message) == (code, True)

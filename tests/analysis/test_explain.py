import re

import pandas as pd
import pytest

from durrer.examples.open_groups import seasonal_group, without
from support.published import changed, command, release_of, simulated_counts


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, counts = tmp_path_factory.mktemp("explain"), simulated_counts()
    counts["population"] = counts["population"].query("date in ('2000-01-01', '2004-01-01')")
    counts = changed(counts, "population", 800, sex="male", date="2004-01-01", age=42)
    release_of(folder, counts, preset="durrer", periods=["2000-2003"])
    release_of(
        folder,
        counts,
        series="abridged",
        preset="durrer",
        periods=["2000-2003"],
        ages={"classes": "abridged", "from": 20},
    )
    return folder


def figure(text, pattern):
    return float(re.search(pattern + r".*?([\d.]+)( \(\w+\))?$", text, re.MULTILINE)[1])


@pytest.mark.slow
def test_the_lines_lead_from_the_files_to_the_published_q(folder, capsys):
    code, text, _ = command(capsys, folder, "explain", "s:sex=male", "--age", 40)
    assert code == 0
    for words in ("Source of deaths: deaths.csv", "As read, population: 2000-01-01", "annual quota w = 200", "Pooling"):
        assert words in text
    raw = figure(text, "q = 1 − p′·p″")
    assert raw == pytest.approx(1 - figure(text, "  p′ =") * figure(text, "  p″ ="), abs=2e-8)
    published = pd.read_parquet(folder / "warehouse/releases/s/1/life_table.parquet").query(
        "sex == 'male' and age == 40"
    )
    assert raw == pytest.approx(published.qx_raw.item(), abs=1e-8)
    assert figure(text, "Graduated q") == figure(text, r"q\(40\) =") == pytest.approx(published.qx.item(), abs=1e-8)
    assert "durrer verify" not in text


@pytest.mark.parametrize(
    ("table", "age", "words"),
    [
        ("s", 0, "As read, births: 2000: 100,000"),
        ("s:sex=female", 130, "+) = 1.00000000"),
        ("abridged", 42, "The row 40-44 is abridged from q(40) = "),
    ],
)
def test_the_edges_of_a_table(folder, capsys, table, age, words):
    code, text, _ = command(capsys, folder, "explain", table, "--age", age)
    assert (code, words in text, "nan" in text) == (0, True, False), text


def test_an_age_below_the_table_is_refused(folder, capsys):
    code, _, error = command(capsys, folder, "explain", "abridged", "--age", 5)
    assert (code, "starts at age 20" in error) == (1, True)


@pytest.mark.slow
def test_linders_parts_multiply_to_the_published_q(tmp_path, capsys):
    release_of(tmp_path, without(seasonal_group(growth=0.05), "month"), preset="open-group", periods=["2020-2022"])
    _, text, _ = command(capsys, tmp_path, "explain", "s", "--age", 40)
    survival = (1 - figure(text, "From the birthday to")) * (1 - figure(text, "From 1 January to"))
    assert figure(text, r"q\(40\) =") == pytest.approx(1 - survival, abs=2e-8)


@pytest.mark.slow
def test_a_cohort(tmp_path, capsys):
    release_of(tmp_path, simulated_counts(range(1900, 2005)), basis="cohort", periods=["1900"])
    _, text, _ = command(capsys, tmp_path, "explain", "s:sex=male", "--age", 5)
    assert "summed over 1 cohort(s)" in text
    assert f"= {figure(text, r'q.5. ='):.8f}; person-years" in text


def test_a_given_table(tmp_path, capsys):
    release_of(tmp_path, {"table": pd.DataFrame({"age": ["60", "61", "62+"], "mx": [0.01, 0.0125, 0.1]})})
    code, text, _ = command(capsys, tmp_path, "explain", "s", "--age", 61)
    assert (code, "As read, mx: 0.0125" in text) == (0, True), text

import sys
from types import ModuleType
from xml.etree import ElementTree

import pandas as pd
import pytest

from durrer.api.frames import LifeTable
from durrer.demography.errors import DurrerError
from durrer.reports.charts import plot_table
from support.reported import FORMULA, life_table_of


def lines_and_texts(svg):
    root = ElementTree.fromstring(svg)
    return sum("mark-line" in group.get("class", "") for group in root.iterfind(".//{*}g")), set(root.itertext())


def test_each_table_is_a_line_named_by_what_sets_it_apart(towns):
    lines, texts = lines_and_texts(plot_table(life_table_of(towns[1], region=FORMULA))._repr_svg_())

    assert lines == 9
    assert {"female, 2018", "total, 2020"} <= texts


def test_a_bare_frame_is_drawn_and_saved(tmp_path):
    plot = plot_table(pd.DataFrame({"age": [0, 1, 5], "ex": [70.0, 71.0, 68.0]}), "ex", title="Mine")
    lines, texts = lines_and_texts(plot.save(tmp_path / "e.svg").read_text())

    assert (lines, {"Mine", "e(x)"} <= texts) == (1, True)
    assert plot.save(tmp_path / "e.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(DurrerError, match=r"\.svg or \.png"):
        plot.save(tmp_path / "e.jpg")


def test_a_column_without_figures_is_an_error(country):
    with pytest.raises(DurrerError, match="'ex_lower'"):
        plot_table(life_table_of(country[1]), "ex_lower")


def test_the_raw_rate_of_an_extended_open_class_is_no_dot():
    rates = {"mx": [0.09, 0.11, 0.2], "mx_raw": [0.1, 0.17, None], "qx_raw": [0.095, None, None]}
    plot = plot_table(pd.DataFrame({"age": [84, 85, 86], **rates}), "mx")

    assert [row["raw"] for row in plot.spec["datasets"]["rows"]] == [0.1, None, None]


def test_a_life_table_keeps_pandas_own_plots(monkeypatch):
    backend = ModuleType("noting")
    backend.plot = lambda data, kind, **options: (kind, options["y"], len(data))
    monkeypatch.setitem(sys.modules, backend.__name__, backend)
    table = LifeTable({"age": [0, 1, 5], "qx": [0.1, 0.01, 1.0]})

    assert table.plot.line(x="age", y="qx", backend="noting") == ("line", "qx", 3)
    assert table.plot(kind="bar", y="qx", backend="noting") == ("bar", "qx", 3)

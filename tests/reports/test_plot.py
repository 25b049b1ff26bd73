import sys
from types import ModuleType
from xml.etree import ElementTree

import pandas as pd
import pytest

from durrer.api.frames import LifeTable
from durrer.demography.errors import DurrerError
from durrer.reports.charts.plot import plot_table
from support.reported import FORMULA, life_table_of


def lines_and_texts(svg):
    root = ElementTree.fromstring(svg)
    return sum("mark-line" in group.get("class", "") for group in root.iterfind(".//{*}g")), set(root.itertext())


def test_each_table_is_a_line_named_by_what_sets_it_apart(towns):
    lines, texts = lines_and_texts(plot_table(life_table_of(towns[1], region=FORMULA))._repr_svg_())

    assert lines == 9
    assert {"female, 2018", "total, 2020"} <= texts


def test_a_bare_frame_is_drawn_and_saved(tmp_path):
    plot = plot_table(pd.DataFrame({"age": [0, 1, 5], "qx": [0.01, 0.002, 0.003]}))
    lines, texts = lines_and_texts(plot.save(tmp_path / "e.svg").read_text())

    assert (lines, "q(x) of one year" in texts) == (1, True)
    assert plot.save(tmp_path / "e.png").read_bytes().startswith(b"\x89PNG")
    with pytest.raises(DurrerError, match=r"\.svg or \.png"):
        plot.save(tmp_path / "e.jpg")


def test_a_column_without_figures_is_an_error(country):
    with pytest.raises(DurrerError, match="'qx'"):
        plot_table(life_table_of(country[1]).assign(qx=None))


def test_a_life_table_keeps_pandas_own_plots(monkeypatch):
    backend = ModuleType("noting")
    backend.plot = lambda data, kind, **options: (kind, options["y"], len(data))
    monkeypatch.setitem(sys.modules, backend.__name__, backend)
    table = LifeTable({"age": [0, 1, 5], "qx": [0.1, 0.01, 1.0]})

    assert table.plot.line(x="age", y="qx", backend="noting") == ("line", "qx", 3)
    assert table.plot(kind="bar", y="qx", backend="noting") == ("bar", "qx", 3)

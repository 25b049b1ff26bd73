"""A chart with its data, for a notebook or a file."""

import json
import os
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import vl_convert
from pandas.api.types import is_float_dtype

from ...demography.errors import DurrerError, suggestion
from ...schemas.views.columns import views
from .grammar import AGE_CLASS, Spec, age, chart, keep, layer, let, logarithmic, named, tip, yearly
from .style import PALETTE

WIDTH = 720
_MOST_LINES, _MOST_NAMED = 500, 20


@dataclass(frozen=True, repr=False)
class Plot:
    """A chart that shows itself in a notebook and can be saved."""

    spec: Spec
    """The Vega-Lite specification with its data. `altair.Chart.from_dict` takes it for further work."""

    def svg(self) -> str:
        return vl_convert.vegalite_to_svg(self.spec, allowed_base_urls=[])

    def png(self) -> bytes:
        """The chart as PNG, at two pixels to the point, which is enough for print."""
        return vl_convert.vegalite_to_png(self.spec, scale=2, allowed_base_urls=[])

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Save as SVG or PNG, by the ending of the name."""
        target = Path(path)
        if target.suffix.lower() not in (".svg", ".png"):
            raise DurrerError(f"Cannot tell how to save {target}: end its name in .svg or .png.")
        target.write_bytes(self.svg().encode() if target.suffix.lower() == ".svg" else self.png())
        return target

    def _repr_svg_(self) -> str:
        return self.svg()


def plot_table(frame: pd.DataFrame) -> Plot:
    """q against age, with a line for each table in a frame of the `life_table` view.

    It is on a log scale, at its yearly equivalent; where it was graduated, the raw values are dots.
    """
    own = {each.name: each for each in views()["life_table"].columns}
    filled = [str(name) for name, count in frame.count().items() if count]
    drawable = [name for name in filled if name in own and own[name].type == "number"]
    if "age" not in frame or "qx" not in drawable:
        missing = "qx" if "age" in frame else "age"
        raise DurrerError(f"The table has no figures in a column {missing!r} to plot. {suggestion('qx', drawable)}")
    rows = frame.reindex(columns=["age", "age_width"]).assign(table=_table_names(frame, set(own)), value=frame["qx"])
    if "age_width" not in frame:
        rows["age_width"] = rows.groupby("table")["age"].shift(-1) - rows["age"]
    names = sorted(set(rows["table"]))
    if (lines := len(names)) > _MOST_LINES:
        raise DurrerError(f"The frame holds {lines:,} tables, too many for one chart. Select {_MOST_LINES} or fewer.")
    dotted = "qx_raw" in drawable and lines <= len(PALETTE) and not frame["qx_raw"].equals(frame["qx"])
    rows["raw"] = frame["qx_raw"] if dotted else None
    spec = _lines(names, dotted) | {"width": WIDTH, "height": 360}
    return Plot(spec | {"datasets": {"rows": json.loads(rows.to_json(orient="records", double_precision=15) or "")}})


def _table_names(frame: pd.DataFrame, figures: set[str]) -> list[str]:
    """Name each row's table by the labels that differ within the frame. Columns of floats are not labels."""
    labels = [name for name in frame if name not in figures and not is_float_dtype(frame[name])]
    parts = [frame[name].astype(str) for name in labels if len(frame[name].unique()) > 1]
    years = frame.reindex(columns=["period_start", "period_end"]).astype("Int64")
    if len(years.drop_duplicates()) > 1:
        first, last = (years[name].astype(str) for name in years)
        parts.append(first.where((first == last) | last.isna(), first + "-" + last))
    return [", ".join(map(str, each)) for each in zip(*parts, strict=True)] if parts else [""] * len(frame)


def _lines(names: list[str], dotted: bool) -> Spec:
    lines = len(names)
    transforms = [keep("isValid(datum.age_width)"), *AGE_CLASS]
    for name, field in (("y", "value"), ("y_raw", "raw")):
        transforms.append(let(name, f"datum.{field} > 0 ? ({yearly(field)}) : null"))
    y = logarithmic("y", "q(x) of one year")
    many = {"scale": {"scheme": "viridis"}, "type": "ordinal"} if lines > len(PALETTE) else {}
    legend = {"orient": "right", "values": names[:: lines // _MOST_NAMED + 1]} if lines > 1 else None
    common = {"x": age("middle"), "color": named("table", legend=legend) | many}
    tips = [named("table"), named("Age"), tip("value", "q(x)", ".6~r")]
    dots = layer("circle", {"size": 16, "opacity": 0.5}, y=y | {"field": "y_raw"}, **common)
    return chart([*[dots] * dotted, layer("line", {"strokeWidth": 1.6}, y=y, tooltip=tips, **common)], transforms)

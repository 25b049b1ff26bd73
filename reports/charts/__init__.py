"""Charts, as Vega-Lite specifications: the same ones serve the page, the image files and notebooks."""

from .plot import Plot, plot_table

__all__ = ["Plot", "plot_table"]

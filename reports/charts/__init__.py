"""Charts, as Vega-Lite specifications: the same ones serve the page, the image files and notebooks."""

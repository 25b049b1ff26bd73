"""Size limits, far above any real file. They stop reading with a message before memory or disk run out."""

LARGEST_FIGURE = 1e15
LINE_BYTES = 1_000_000
UNPACKED_BYTES = 20_000_000_000
WHOLE_FILE_BYTES = 500_000_000
"""For files read into memory: workbooks (unpacked), PC-Axis, JSON-stat, and text that is not a plain list."""
GRID_CELLS = 30_000_000
LABEL_CHARACTERS = 500
"""Longer cells are prose, and are not searched for labels."""

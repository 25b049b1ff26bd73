"""The input tables: a pandera model and a `Role` for each. `roles.py` lists them.

The same columns serve what the readers make and what a release stores. This module loads no pandera, so that commands
that only read releases can use its two labels.
"""

TOTAL = "total"
"""The region, stratum or sex of a row that covers them all."""

UNDATED = 0
"""The year of a row from a file without years."""

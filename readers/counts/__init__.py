"""Reduces files of counts or rates to one row per cell: totals, age classes, dates and Lexis shapes."""

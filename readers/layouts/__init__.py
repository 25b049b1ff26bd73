"""Finds the table in a sheet or text file, and reshapes it to long form."""

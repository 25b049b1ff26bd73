"""Inputs by query: from a database to a Parquet file, which is then read like any other."""

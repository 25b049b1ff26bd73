"""Ingest: each input file becomes a Parquet table in its role's columns."""

"""Matches a file's columns to the input's columns, and parses them into typed rows."""

"""Parses single values: ages, numbers, dates and labels."""

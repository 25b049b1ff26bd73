"""Aggregates individual records: registers of deaths and births, and spells of membership."""

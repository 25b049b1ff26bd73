"""Analyses of stored releases: diff, verify, explain, compare and sensitivity."""

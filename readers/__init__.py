"""Reads input files, as offices publish them, into the input tables."""

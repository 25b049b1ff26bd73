"""Closing a table at old ages, and joining the sexes."""

"""Spreading the migration surplus, the stocks of the very old, and exposure."""

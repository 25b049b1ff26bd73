"""Example recipes, and a simulator of populations with known mortality."""

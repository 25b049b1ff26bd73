"""A second opinion on every table: tests that compare it with its own counts and with what is humanly possible."""

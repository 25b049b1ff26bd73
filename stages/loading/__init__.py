"""From validated tables to the arrays of one batch."""

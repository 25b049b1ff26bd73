"""From the arrays of one batch to the rows of each published view."""

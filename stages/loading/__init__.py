"""Loading the reconciled tables into the arrays of one batch."""

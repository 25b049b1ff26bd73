"""Plan: choose the methods, periods and ages from the recipe and the reconciled counts."""

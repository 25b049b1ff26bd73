"""Two finished tables, set against each other."""

"""What follows from the rates: the table's columns, causes, indicators and limits."""

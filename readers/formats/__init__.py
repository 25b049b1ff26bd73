"""One module a file format. `opening.open_table` tells them apart by their content."""

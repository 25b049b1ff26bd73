"""One module per file format. `opening.open_file` picks the format from the content."""

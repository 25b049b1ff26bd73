"""Finding the table in a sheet, and making it long."""

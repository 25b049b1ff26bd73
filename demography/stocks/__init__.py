"""The population of each year, from counts, births and deaths."""

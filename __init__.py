"""Life tables from population counts and registers of births and deaths."""

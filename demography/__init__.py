"""The mathematics, its types and its method tables: numpy and scipy only, no I/O."""

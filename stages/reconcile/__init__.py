"""Reconcile: bring the inputs into agreement on overlaps, regions, sexes, causes, whole years and totals."""

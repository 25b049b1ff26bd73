"""Mistakes that people make, put into simulated files at seeded places, and what a run says to each."""

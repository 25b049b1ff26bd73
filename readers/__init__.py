"""Files in: from whatever an office publishes to the canonical tables."""

"""What public-health analysts derive from life tables: gaps, inequality, healthy years, excess and lost years."""

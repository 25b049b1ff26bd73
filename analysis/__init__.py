"""Whatever recomputes or reads releases: diff, verify, explain, compare, sensitivity."""

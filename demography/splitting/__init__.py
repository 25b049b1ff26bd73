"""From counts as reported to counts on one grid of ages."""

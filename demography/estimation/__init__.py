"""From stocks and deaths to raw probabilities and rates."""

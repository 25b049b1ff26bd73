"""What recipes, inputs and published tables may hold."""

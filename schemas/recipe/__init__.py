"""The recipe: its keys, and reading it from TOML."""

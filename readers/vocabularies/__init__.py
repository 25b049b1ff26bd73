"""The column names, labels and conventions that are recognised, as TOML files, and their lookup."""

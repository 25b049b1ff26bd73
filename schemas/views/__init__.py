"""The published views, each described by TOML files in this folder."""

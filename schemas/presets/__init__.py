"""Presets: named sets of methods, each a TOML file in this folder."""

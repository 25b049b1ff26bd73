"""Releases on disk, and SQL over them."""

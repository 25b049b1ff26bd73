"""Writing a report selection to files: one module a format."""

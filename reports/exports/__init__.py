"""An edition as files: one module a format."""

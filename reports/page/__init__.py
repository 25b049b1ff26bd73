"""One self-contained HTML page for a release, or for the result of an analysis."""

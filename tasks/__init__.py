"""Each stage as a Prefect task."""

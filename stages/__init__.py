"""One module a stage, as plain functions. Their order stands in `running.sequence`."""

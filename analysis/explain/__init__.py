"""One figure of a release, from its counts to the published value."""

"""Our figures beside the publishers': what docs/validation.md shows and the tests hold."""

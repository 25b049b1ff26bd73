"""The checks that the validate stage makes on the counts."""

"""Validate: checks that report faults and doubts. Nothing in this folder changes a count."""

"""Accounts for what a file holds beyond the table that is read, so that nothing is passed over unsaid."""

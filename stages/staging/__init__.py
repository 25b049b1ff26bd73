"""The staging database, in which the inputs are checked and reconciled, and the terms that both stages share."""

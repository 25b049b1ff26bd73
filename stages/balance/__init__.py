"""The balance: what became of every count, and the proof that the tables hold the deaths that it calls used."""

"""What a run would make of some files, without computing a table: `durrer init` and `durrer check`."""

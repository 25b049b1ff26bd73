"""What a refusal shows: the corners of the sheet, and a block for the recipe."""

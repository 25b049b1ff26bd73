"""Running the stages in order, over batches, with a cache."""

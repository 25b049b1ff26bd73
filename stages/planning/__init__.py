"""From a recipe and validated counts to a plan: methods, periods, ages and batches."""

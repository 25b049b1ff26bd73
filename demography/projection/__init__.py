"""Mortality beyond the observed years: the models, and the period and cohort tables that follow from them."""

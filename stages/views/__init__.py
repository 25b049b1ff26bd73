"""From the arrays of one batch to the rows of each published view.

The module that bears a view's name makes it, with `rows(results)`. `schemas/views` says which views there are.
"""

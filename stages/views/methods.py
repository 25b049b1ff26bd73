"""The `methods` view."""

import numpy as np
import pyarrow as pa

from .rows import Labels, Results


def rows(results: Results) -> pa.Table:
    plan, table = results.plan, results.table
    used = (
        f"{key} = {choice.name}" for key, choice in plan.methods.items() if choice.name not in ("none", "same", "keep")
    )
    texts = {"preset": plan.recipe.preset, "age_classes": plan.ages.in_words(), "methods": ", ".join(used)}
    columns = {**results.period_columns(0), **{name: Labels((text,)) for name, text in texts.items()}}
    return results.long(table.sexes, np.ones(table.suppressed.shape, dtype=bool), columns)

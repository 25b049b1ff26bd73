"""Running a recipe without a warehouse."""

from pathlib import Path

import pandas as pd

from durrer.schemas.recipe.loading import recipe_from
from durrer.schemas.views.columns import views
from durrer.stages.direct import compute, prepare, reconciled_counts
from durrer.stages.run import open_run


def tables_of(recipe, folder, batch_size=None):
    """Every view as a DataFrame, `findings` too. `recipe` is a dict or a Recipe, whose paths start at `folder`."""
    recipe = recipe_from(recipe) if isinstance(recipe, dict) else recipe
    with open_run(recipe, Path(folder)) as run:
        counts = reconciled_counts(run)
        output = compute(prepare(recipe, counts.folder), batch_size)
    frames = {}
    for view, rows in output.tables.items():
        frame = rows.to_pandas()
        frame = frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str"))
        absent = [column.name for column in views()[view].columns if column.name not in frame]
        frames[view] = frame.reindex(columns=[*frame.columns, *absent])
    findings = [vars(finding) for finding in (*counts.findings, *output.findings)]
    columns = ["severity", "code", "message", "stage", "file", "line", "group", "sex", "period_start", "age"]
    return frames | {"findings": pd.DataFrame(findings, columns=columns)}


def tables_from_frames(folder, frames, batch_size=None, **recipe):
    """The same, from one DataFrame for each role."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for role, frame in frames.items():
        frame.to_csv(folder / f"{role}.csv", index=False)
    return tables_of({"inputs": {role: f"{role}.csv" for role in frames}, **recipe}, folder, batch_size)

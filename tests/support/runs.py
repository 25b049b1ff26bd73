"""Running a recipe without a warehouse."""

import tempfile
from pathlib import Path

import pandas as pd

from durrer.schemas.output_checks import check_view
from durrer.schemas.recipe_file import recipe_from
from durrer.schemas.view_columns import views
from durrer.stages.handover import Request
from durrer.stages.running.in_memory import compute, prepare, validated_counts


def tables_of(recipe, folder, batch_size=None):
    """Every view as a DataFrame, `findings` too. `recipe` is a dict or a Recipe, whose paths start at `folder`."""
    recipe = recipe_from(recipe) if isinstance(recipe, dict) else recipe
    with tempfile.TemporaryDirectory() as scratch:
        validated = validated_counts(Request(recipe, Path(folder)), Path(scratch))
        output = compute(prepare(recipe, validated.folder), batch_size)
    frames = {}
    for view, rows in output.tables.items():
        check_view(view, rows)
        frame = rows.to_pandas()
        frame = frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str"))
        absent = [column.name for column in views()[view].columns if column.name not in frame]
        frames[view] = frame.reindex(columns=[*frame.columns, *absent])
    findings = [vars(finding) for finding in (*validated.findings, *output.findings)]
    columns = ["severity", "code", "message", "stage", "file", "line", "group", "sex", "period_start", "age"]
    return frames | {"findings": pd.DataFrame(findings, columns=columns)}


def tables_from_frames(folder, frames, batch_size=None, **recipe):
    """The same, from one DataFrame for each role."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for role, frame in frames.items():
        frame.to_csv(folder / f"{role}.csv", index=False)
    return tables_of({"inputs": {role: f"{role}.csv" for role in frames}, **recipe}, folder, batch_size)

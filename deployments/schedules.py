"""Each recipe gets two deployments: one on its schedule, and one to start by hand after a correction."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, cast
from zoneinfo import available_timezones

import prefect
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import DeploymentApplyError, RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.types.entrypoint import EntrypointType
from prefect.workers.process import ProcessWorker

from ..demography.errors import RecipeError, suggestion
from ..flows.dask import require_dask
from ..flows.releasing import release
from ..flows.servers import ServerError, required_server, shown_address
from ..schemas.recipe.loading import load_recipe
from ..schemas.recipe.model import Schedule
from ..tasks.artifacts import slug
from . import NO_TELEMETRY

Say = Callable[[str], None]


def serve(recipes: Sequence[Path], warehouse: Path, dask: str | None, say: Say) -> None:
    """Run the schedules until this process is stopped, which pauses them."""
    deployments = deployments_of(recipes, warehouse, dask)
    if dask:
        require_dask()
    say(f"Serving on {shown_address(required_server())}, until Ctrl-C:")
    for deployment in deployments:
        _keep_operators_settings(deployment)
        say(f"  {_describe(deployment)}")
    prefect.serve(*deployments, print_starting_message=False)


def deploy(recipes: Sequence[Path], warehouse: Path, dask: str | None, pool: str, say: Say) -> None:
    """Register the deployments with a work pool, or update them. A missing pool is made, of type `process`."""
    deployments = deployments_of(recipes, warehouse, dask)
    url = required_server()
    if _make_pool(pool):
        say(f"Made the work pool {pool!r}.")
    say(f"Deployed to the work pool {pool!r} on {shown_address(url)}:")
    for deployment in deployments:
        variables = _keep_operators_settings(deployment)
        deployment.job_variables = variables | {"env": NO_TELEMETRY | variables.get("env", {})}
        try:
            deployment.apply(work_pool_name=pool)
        except DeploymentApplyError as error:
            raise ServerError(f"The server refused {deployment.full_name}: {error}") from error
        say(f"  {_describe(deployment)}")


def deployments_of(recipes: Sequence[Path], warehouse: Path, dask: str | None = None) -> list[RunnerDeployment]:
    """They hold the recipe's path, not its content: only a changed schedule or series needs deploying again."""
    deployments, paths = [], {}
    for path in recipes:
        recipe = load_recipe(path)
        if recipe.series in paths:
            raise RecipeError(
                f"{paths[recipe.series]} and {path} both make the series {recipe.series!r}, and would overturn each "
                "other's releases. Give each a `series` of its own."
            )
        paths[recipe.series] = path
        name = slug(recipe.series)
        parameters = {"recipe": os.path.abspath(path), "warehouse": os.path.abspath(warehouse), "dask": dask}
        scheduled = parameters | {"scheduled": True, "reason": "scheduled run"}
        deployments += [
            _deployment(name, name, scheduled, f"Scheduled releases of {recipe.series}.", _cron(path, recipe.schedule)),
            _deployment(f"{name}_correction", name, parameters, f"Corrections of {recipe.series}. Give a reason."),
        ]
    return deployments


def _deployment(
    name: str, tag: str, parameters: dict[str, Any], description: str, *schedules: CronSchedule
) -> RunnerDeployment:
    deployment = release.to_deployment(
        name,
        schedules=list(schedules),
        parameters=parameters,
        description=description,
        tags=["durrer", tag],
        paused=False,  # `serve` leaves it paused.
        concurrency_limit=1,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    return cast(RunnerDeployment, deployment)


def _keep_operators_settings(deployment: RunnerDeployment) -> dict[str, Any]:
    """Add the tags that the deployment has on the server, and give its job variables there."""
    with prefect.get_client(sync_client=True) as client:
        try:
            registered = client.read_deployment_by_name(deployment.full_name)
        except ObjectNotFound:
            return {}
    deployment.tags = sorted({*deployment.tags, *registered.tags})
    return registered.job_variables


def _cron(path: Path, schedule: Schedule | None) -> CronSchedule:
    if schedule is None:
        raise RecipeError(f'{path} has no schedule. Add one above [inputs]: schedule = {{ cron = "0 6 1 7 *" }}')
    if schedule.timezone not in (zones := available_timezones()):
        raise RecipeError(f"{path}: {schedule.timezone!r} is not a time zone. {suggestion(schedule.timezone, zones)}")
    try:
        return CronSchedule(cron=schedule.cron, timezone=schedule.timezone)
    except ValueError as error:
        raise RecipeError(
            f"{path}: the schedule {schedule.cron!r} is not cron. Give minute, hour, day, month and weekday: "
            '"0 6 1 7 *" is 1 July at six.'
        ) from error


def _make_pool(name: str) -> bool:
    try:
        pool = WorkPoolCreate(
            name=name, type="process", base_job_template=ProcessWorker.get_default_base_job_template()
        )
    except ValueError as error:
        raise ServerError(f"{name!r} cannot name a work pool. Use letters, digits and dashes.") from error
    with prefect.get_client(sync_client=True) as client:
        try:
            client.read_work_pool(name)
            return False
        except ObjectNotFound:
            client.create_work_pool(pool)
            return True


def _describe(deployment: RunnerDeployment) -> str:
    crons = [cast(CronSchedule, entry.schedule) for entry in deployment.schedules or ()]
    if crons:
        return f"{deployment.full_name} runs at {crons[0].cron} ({crons[0].timezone})"
    return f"after a correction: prefect deployment run {deployment.full_name} --param reason=TEXT"

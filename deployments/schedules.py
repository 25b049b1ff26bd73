"""Each recipe gets four deployments: one on its schedule, and by hand a correction, an approval and a withdrawal."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, cast
from zoneinfo import available_timezones

import prefect
from prefect.client.schemas.actions import WorkPoolCreate
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import DeploymentApplyError, RunnerDeployment
from prefect.events import DeploymentEventTrigger
from prefect.exceptions import ObjectNotFound
from prefect.types.entrypoint import EntrypointType
from prefect.workers.process import ProcessWorker

from ..demography.errors import RecipeError, suggestion
from ..flows.dask import require_dask
from ..flows.deciding import approve, withdraw
from ..flows.releasing import release
from ..flows.servers import ServerError, required_server, shown_address
from ..schemas.recipe.loading import load_recipe
from ..schemas.recipe.model import Recipe, Schedule
from ..tasks.names import slug
from ..warehouse.store import Warehouse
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
    Warehouse(warehouse).require_folder()
    deployments, paths = [], {}
    for path in recipes:
        recipe = load_recipe(path)
        if recipe.series in paths:
            raise RecipeError(
                f"{paths[recipe.series]} and {path} both make the series {recipe.series!r}, and would overturn each "
                "other's releases. Give each a `series` of its own."
            )
        paths[recipe.series] = path
        deployments += _deployments(path, recipe, os.path.abspath(warehouse), dask)
    return deployments


def _deployments(path: Path, recipe: Recipe, warehouse: str, dask: str | None) -> list[RunnerDeployment]:
    series, schedule = recipe.series, recipe.schedule
    if schedule is None or (schedule.cron is None and schedule.event is None):
        raise RecipeError(
            f'{path} has no schedule. Add one above [inputs]: schedule = {{ cron = "0 6 1 7 *" }}, or for a run after '
            'each delivery, schedule = { event = "deaths.delivered" }'
        )

    def deployment(flow: prefect.Flow[..., Any], description: str, suffix: str = "", **options: Any) -> Any:
        return flow.to_deployment(
            slug(series) + suffix,
            description=description,
            tags=["durrer", slug(series)],
            paused=False,  # `serve` leaves it paused.
            concurrency_limit=1,
            entrypoint_type=EntrypointType.MODULE_PATH,
            **options,
        )

    run = {"recipe": os.path.abspath(path), "warehouse": warehouse, "dask": dask}
    decision = {"series": series, "warehouse": warehouse}
    return [
        deployment(
            release,
            f"Scheduled releases of {series}.",
            parameters=run | {"scheduled": True, "reason": "scheduled run"},
            schedules=_crons(path, schedule),
            triggers=_triggers(path, schedule),
        ),
        deployment(release, f"Corrections of {series}. Give a reason.", "_correction", parameters=run),
        deployment(approve, f"Puts a draft of {series} in force. Give its number and your name.", parameters=decision),
        deployment(withdraw, f"Retires a release of {series}. Give its number and a reason.", parameters=decision),
    ]


def _keep_operators_settings(deployment: RunnerDeployment) -> dict[str, Any]:
    """Add the tags that the deployment has on the server, and give its job variables there."""
    with prefect.get_client(sync_client=True) as client:
        try:
            registered = client.read_deployment_by_name(deployment.full_name)
        except ObjectNotFound:
            return {}
    deployment.tags = sorted({*deployment.tags, *registered.tags})
    return registered.job_variables


def _triggers(path: Path, schedule: Schedule) -> list[DeploymentEventTrigger]:
    if (event := schedule.event) is None:
        return []
    # A pattern, or an event of Prefect's own, could match those of the run that it starts, without end.
    if not re.fullmatch(r"[\w.:/-]+", event) or event.startswith("prefect."):
        raise RecipeError(
            f'{path}: the event {event!r} cannot start a run. Give one whole name, such as "deaths.delivered", '
            "without spaces or *, and not one of Prefect's own."
        )
    return [DeploymentEventTrigger(expect={event}, parameters={"reason": f"the event {event}"})]


def _crons(path: Path, schedule: Schedule) -> list[CronSchedule]:
    if schedule.cron is None:
        return []
    if schedule.timezone not in (zones := available_timezones()):
        raise RecipeError(f"{path}: {schedule.timezone!r} is not a time zone. {suggestion(schedule.timezone, zones)}")
    try:
        return [CronSchedule(cron=schedule.cron, timezone=schedule.timezone)]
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
    starts = [f"at {cron.cron} ({cron.timezone})" for cron in crons]
    starts += [f"on the event {e}" for each in deployment.triggers for e in cast(DeploymentEventTrigger, each).expect]
    if starts:
        return f"{deployment.full_name} runs {' and '.join(starts)}"
    purpose, parameters = {
        "release": ("after a correction", "--param reason=TEXT"),
        "approve": ("to approve a draft", "--param release=N --param by=NAME"),
        "withdraw": ("to withdraw", "--param release=N --param reason=TEXT --param by=NAME"),
    }[str(deployment.flow_name)]
    return f"{purpose}: prefect deployment run {deployment.full_name} {parameters}"

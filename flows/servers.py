"""The Prefect server that a command talks to: the user's, or else an embedded one that ends with this process."""

import atexit
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache

import httpx
from prefect import get_client
from prefect.exceptions import PrefectException
from prefect.settings import get_current_settings

from ..demography.errors import DurrerError

_EMBEDDED = {
    "PREFECT_UI_ENABLED": "false",
    "PREFECT_SERVER_LOGGING_LEVEL": "ERROR",
    # With the default of one event at a time, a short run ends before its tasks are recorded.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "100",
}


class ServerError(DurrerError):
    """Prefect's server, or Dask's, cannot be used."""


def configured_server() -> str | None:
    """The address in PREFECT_API_URL or in Prefect's own settings files, once it has answered."""
    if not (url := get_current_settings().api.url):
        return None
    try:
        with get_client(sync_client=True) as client:
            client.api_version()
    except (httpx.HTTPError, httpx.InvalidURL, PrefectException, RuntimeError, ValueError) as error:
        cause = str(error).partition("\n")[0].replace(url, shown_address(url)) or type(error).__name__
        raise ServerError(
            f"The Prefect server at {shown_address(url)} does not answer ({cause}). Start it, or correct "
            "PREFECT_API_URL in the environment, in .env or in Prefect's profile. `run --direct` needs no server."
        ) from error
    return url


def shown_address(url: str) -> str:
    """Without any password in it."""
    scheme, slashes, rest = url.rpartition("//")
    return f"{scheme}{slashes}{rest.rpartition('@')[2]}"


def required_server() -> str:
    if url := configured_server():
        return url
    raise ServerError(
        "Schedules need a Prefect server that keeps running. Start one with `prefect server start --host 127.0.0.1`, "
        "and set PREFECT_API_URL=http://127.0.0.1:4200/api."
    )


@cache
def embedded_server() -> str:
    """Start it, once for this process, and return its address. It keeps its history in PREFECT_HOME."""
    _bypass_proxy()
    settings = get_current_settings().to_environment_variables(exclude_unset=True)
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.embedded_server"],
            env=_EMBEDDED | os.environ | settings,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            start_new_session=True,
        )
        try:
            port = next((line.strip() for line in process.stdout or () if line.strip().isdigit()), None)
        except BaseException:
            process.kill()
            raise
        atexit.register(_dismiss, process)
        if port is None:
            log.seek(0)
            causes = [line.strip() for line in log if "Error" in line] or ["no reason given"]
            raise ServerError(
                f"Prefect's embedded server did not start ({causes[-1]}). Set PREFECT_HOME to a new folder that you "
                "may write to, or run without Prefect: --direct makes the same release."
            )
    return f"http://127.0.0.1:{port}/api"


def _dismiss(process: subprocess.Popen[str]) -> None:
    """Close its input. If it has many events left to record, it finishes alone."""
    with suppress(subprocess.TimeoutExpired):
        process.communicate(timeout=1)


def _bypass_proxy() -> None:
    """An office's proxy cannot reach this machine's loopback address."""
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if exempt != "*":
        os.environ["no_proxy"] = ",".join(filter(None, (exempt, "127.0.0.1")))

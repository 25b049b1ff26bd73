"""The Prefect server that a command talks to: the user's, that of `durrer ui`, or an embedded one."""

import atexit
import errno
import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from functools import cache
from pathlib import Path

import httpx
from filelock import FileLock, Timeout
from prefect import get_client
from prefect.exceptions import PrefectException
from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

from ..demography.errors import DurrerError
from ..stages.log import stage

_SERVER_SETTINGS = {
    "PREFECT_SERVER_LOGGING_LEVEL": "ERROR",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # With the default of one event at a time, a short run ends before its tasks are recorded.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "100",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_READ_BATCH_SIZE": "100",
}
_SECONDS_BETWEEN_CHECKS = 1


class ServerError(DurrerError):
    """Prefect's server, or Dask's, cannot be used."""


def configured_server() -> str | None:
    """The address in Prefect's settings, or else that of `durrer ui`. None without either."""
    return get_current_settings().api.url or _ui_address()


def running_server() -> str | None:
    """The address of the configured server, once it has answered."""
    if not (url := configured_server()):
        return None
    try:
        with temporary_settings({PREFECT_API_URL: url}), get_client(sync_client=True) as client:
            client.read_flows(limit=1)  # Unlike the server's version, this needs the credentials.
    except (httpx.HTTPError, httpx.InvalidURL, PrefectException, RuntimeError, ValueError) as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
            raise ServerError(
                f"The Prefect server at {shown_address(url)} refuses the credentials ({error.response.status_code}). "
                "Set PREFECT_API_AUTH_STRING to its `user:password`, or PREFECT_API_KEY for Prefect Cloud."
            ) from error
        cause = str(error).partition("\n")[0].replace(url, shown_address(url)) or type(error).__name__
        raise ServerError(
            f"The Prefect server at {shown_address(url)} does not answer ({cause}). Start it, or correct "
            "PREFECT_API_URL in the environment, in .env or in Prefect's profile. `run --direct` needs no server."
        ) from error
    return url


@contextmanager
def talking_to(url: str) -> Iterator[None]:
    """Send Prefect's calls to this server, and stop retrying them while it is down.

    Retries are right for a busy server. But for one that has died, each of a run's last calls would take a minute.
    """
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(_SECONDS_BETWEEN_CHECKS):
            with get_client(sync_client=True) as client:
                is_down = isinstance(client.api_healthcheck(), httpx.ConnectError)
            settings.client.max_retries = 0 if is_down else retries

    with temporary_settings({PREFECT_API_URL: url}) as settings:
        retries = settings.client.max_retries
        threading.Thread(target=copy_context().run, args=(watch,), daemon=True).start()
        try:
            yield
        finally:
            ended.set()


def shown_address(url: str) -> str:
    """Without any password in it."""
    scheme, slashes, rest = url.rpartition("//")
    return f"{scheme}{slashes}{rest.rpartition('@')[2]}"


def required_server() -> str:
    """The user's own server. Workers and `prefect` commands would not find that of `durrer ui` by themselves."""
    if get_current_settings().api.url and (url := running_server()):
        return url
    raise ServerError(
        "Schedules need a Prefect server that keeps running. Start one with `durrer ui` or `prefect server start "
        f"--host 127.0.0.1`, and set PREFECT_API_URL={_ui_address() or 'http://127.0.0.1:4200/api'}."
    )


@cache
@stage("start Prefect")
def embedded_server() -> str:
    """Start a server that ends with this process, and give its address. It keeps its history in PREFECT_HOME."""
    return _start("embedded", 0)[0]


def serve_ui(port: int, say: Callable[[str], None]) -> None:
    """Run a server with Prefect's page on the same history, until it or this process ends."""
    if url := _ui_address():
        raise ServerError(f"`durrer ui` is running already, at {url.removesuffix('/api')}.")
    url, process = _start("ui", port)
    _ui_file().write_text(url)
    with FileLock(_ui_file().with_suffix(".lock")):
        say(f"Prefect's page is at {url.removesuffix('/api')}, until Ctrl-C. `durrer run` now uses this server.")
        if other := get_current_settings().api.url:
            say(f"PREFECT_API_URL comes first, though: where it is set, runs go to {shown_address(other)}.")
        process.wait()
    raise ServerError("Prefect's server has stopped. Start it again with `durrer ui`.")


def _ui_file() -> Path:
    return get_current_settings().home / "durrer-ui.url"


def _ui_address() -> str | None:
    """`durrer ui` holds a lock while it runs, so the address of one that was killed is never used."""
    try:
        if _ui_file().exists():
            with FileLock(_ui_file().with_suffix(".lock"), timeout=0.2):
                return None
    except Timeout:
        _bypass_proxy()
        return _ui_file().read_text()
    return None


def _start(kind: str, port: int) -> tuple[str, subprocess.Popen[str]]:
    _bypass_proxy()
    settings = get_current_settings().to_environment_variables(exclude_unset=True)
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.embedded_server", kind, str(port)],
            env=_SERVER_SETTINGS | os.environ | settings,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            start_new_session=True,
        )
        try:
            bound = next((line.strip() for line in process.stdout or () if line.strip().isdigit()), None)
        except BaseException:
            process.kill()
            raise
        atexit.register(_dismiss, process)
        if bound is None:
            log.seek(0)
            cause = ["no reason given", *(line.strip() for line in log if "Error" in line)][-1]
            remedy = "Set PREFECT_HOME to a new folder that you may write to. `run --direct` needs no server."
            if f"[Errno {errno.EADDRINUSE}]" in cause:
                cause, remedy = f"the port {port} is in use", "Choose another with --port."
            raise ServerError(f"Prefect's server did not start ({cause}). {remedy}")
    return f"http://127.0.0.1:{bound}/api", process


def _dismiss(process: subprocess.Popen[str]) -> None:
    """Close its input. It records the last events and ends by itself, so nobody need wait."""
    with suppress(subprocess.TimeoutExpired):
        process.communicate(timeout=0)


def _bypass_proxy() -> None:
    """An office's proxy cannot reach this machine's loopback address."""
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if exempt != "*":
        os.environ["no_proxy"] = ",".join(filter(None, (exempt, "127.0.0.1")))

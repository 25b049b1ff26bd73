"""Running the flow from this process, for someone who is watching it."""

import os
import sys

from ..stages.handover import Outcome, Request
from ..stages.running.runners import Progress


def run_flow(request: Request, progress: Progress | None = None, dask: str | None = None) -> Outcome:
    """Make a release as a Prefect flow run. A held release fails that run, and comes back here as its outcome."""
    if "prefect" not in sys.modules:  # A program that uses Prefect itself keeps its own logging.
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from .clusters import require_dask
    from .releasing import Held, Order, run_attended
    from .servers import configured_server, embedded_server, shown_address

    progress = progress or Progress()
    if dask:
        require_dask()
    if url := configured_server():
        progress.say(f"Running on the Prefect server at {shown_address(url)}")
    else:
        progress.stage("start Prefect")
    with temporary_settings({PREFECT_API_URL: url or embedded_server()}):
        try:
            return run_attended(Order(request, progress, dask))
        except Held as held:
            return held.outcome

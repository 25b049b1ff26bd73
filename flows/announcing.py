"""The events of a decision that was made outside a flow. The decision stands whatever the server does."""

import threading
from contextvars import copy_context
from dataclasses import replace

from ..demography.findings import Finding
from ..stages.run import Outcome

WAIT_SECONDS = 10


def announce(outcome: Outcome) -> Outcome:
    """Send its events, if a Prefect server is set up. If that does not take them in time, add a warning."""
    try:
        from .servers import configured_server, shown_address

        url = configured_server()
    except Exception as error:  # Prefect reads its settings on import, and a fault in them raises.
        return _not_sent(outcome, f"Prefect's settings cannot be read ({type(error).__name__})")
    if url and (fault := _send(outcome, url)):
        return _not_sent(outcome, f"The Prefect server at {shown_address(url)} was not told ({fault})")
    return outcome


def _send(outcome: Outcome, url: str) -> str | None:
    """Try once, and give the fault if there is one. A thread bounds the wait, which no timeout does for a look-up."""
    from prefect.settings import PREFECT_API_URL, PREFECT_CLIENT_MAX_RETRIES, temporary_settings

    from ..tasks.events import send_events

    fault: str | None = f"no answer in {WAIT_SECONDS} s"

    def send() -> None:
        nonlocal fault
        try:
            with temporary_settings({PREFECT_API_URL: url, PREFECT_CLIENT_MAX_RETRIES: 0}):
                send_events(outcome)
            fault = None
        except Exception as error:  # Prefect's client fails in several ways, and its texts hold the whole address.
            fault = str(getattr(getattr(error, "response", None), "status_code", type(error).__name__))

    sender = threading.Thread(target=copy_context().run, args=(send,), daemon=True)
    sender.start()
    sender.join(WAIT_SECONDS)
    return fault


def _not_sent(outcome: Outcome, cause: str) -> Outcome:
    message = f"{cause}. The decision stands, but no automation acts on it: tell those who wait for it."
    return replace(outcome, findings=(*outcome.findings, Finding("warning", "event-not-sent", message)))

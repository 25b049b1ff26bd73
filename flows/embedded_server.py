"""A Prefect server on 127.0.0.1, as a program that prints its port and ends when its standard input closes.

Prefect's own launcher leaves the server running when the run is killed, lets Ctrl-C stop it before the run has
reported, and shares the terminal with it.
"""

import os
import socket
import sys
import threading
import time
from typing import Any

import uvicorn
from filelock import FileLock
from prefect.server.api.server import create_app
from prefect.settings import (
    PREFECT_SERVER_API_AUTH_STRING,
    PREFECT_UI_API_URL,
    PREFECT_UI_ENABLED,
    get_current_settings,
    temporary_settings,
)

_GRACE_SECONDS = 15


def serve(with_ui: bool, port: int) -> None:
    """With its page it is a whole server. Without, it is Prefect's temporary one, and asks for no password."""
    listener = socket.create_server(("127.0.0.1", port))
    settings: dict[Any, Any] = {PREFECT_UI_ENABLED: with_ui, PREFECT_UI_API_URL: "/api"}
    if not with_ui:
        settings[PREFECT_SERVER_API_AUTH_STRING] = None
    with temporary_settings(settings):
        _run(listener, create_app(ephemeral=not with_ui, final=True))


def _run(listener: socket.socket, app: Any) -> None:
    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            # Runs that start together must not all create the tables of the one database.
            with FileLock(get_current_settings().home / "durrer-startup.lock"):
                await super().startup(sockets)
            if self.started:
                print(listener.getsockname()[1], flush=True)

    server = Server(uvicorn.Config(app, log_level="error", lifespan="on"))
    threading.Thread(target=_end_with_parent, args=(server,), daemon=True).start()
    server.run([listener])


def _end_with_parent(server: uvicorn.Server) -> None:
    os.read(sys.stdin.fileno(), 1)
    server.should_exit = True
    time.sleep(_GRACE_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    serve(sys.argv[1] == "ui", int(sys.argv[2]))

"""Prefect's temporary server, as a program that prints its port and ends when its standard input closes.

Prefect's own launcher leaves the server running when the run is killed, lets Ctrl-C stop it before the run has
reported, and shares the terminal with it.
"""

import os
import socket
import sys
import threading
import time

import uvicorn
from filelock import FileLock
from prefect.server.api.server import create_app
from prefect.settings import get_current_settings

_GRACE_SECONDS = 15


def serve() -> None:
    listener = socket.create_server(("127.0.0.1", 0))

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            # Runs that start together must not all create the tables of the one database.
            with FileLock(get_current_settings().home / "durrer-startup.lock"):
                await super().startup(sockets)
            if self.started:
                print(listener.getsockname()[1], flush=True)

    server = Server(uvicorn.Config(create_app(ephemeral=True, final=True), log_level="error", lifespan="on"))
    threading.Thread(target=_end_with_parent, args=(server,), daemon=True).start()
    server.run([listener])


def _end_with_parent(server: uvicorn.Server) -> None:
    os.read(sys.stdin.fileno(), 1)
    server.should_exit = True
    time.sleep(_GRACE_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    serve()

"""A real S3 server on 127.0.0.1, and a relay in front of it that counts the bytes. The fixtures are in conftest.py."""

import os
import shutil
import socket
import socketserver
import subprocess
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path

import httpx

BUCKET = "office"
SECRET = "dummy%2Fse@cret/%+key"


def find_program():
    return shutil.which("minio") or shutil.which("minio", path=Path(__file__).parents[2] / ".servers" / "bin")


class Minio:
    """It can be killed, and started again on the same port and files."""

    def __init__(self, program, folder):
        self._program, self.folder = program, Path(folder)
        (self.folder / "data" / BUCKET).mkdir(parents=True)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.endpoint = f"http://127.0.0.1:{self.port}"
        self.environment = {
            "AWS_ACCESS_KEY_ID": "dummy-key",
            "AWS_SECRET_ACCESS_KEY": SECRET,
            "AWS_REGION": "us-east-1",
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_METADATA_ENDPOINT": self.endpoint,  # obstore ignores the switch above.
            "NO_PROXY": "127.0.0.1",
        }

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        settings = {
            "MINIO_ROOT_USER": "dummy-key",
            "MINIO_ROOT_PASSWORD": SECRET,
            "MINIO_UPDATE": "off",
            "MINIO_BROWSER": "off",
            "MINIO_CI_CD": "on",  # It then reserves little memory.
            "HOME": str(self.folder),
            "PATH": os.environ["PATH"],
        }
        command = [self._program, "server", "--quiet", "--address", f"127.0.0.1:{self.port}", self.folder / "data"]
        with (self.folder / "log").open("ab") as log:
            self._process = subprocess.Popen(command, env=settings, stdout=log, stderr=log)
        deadline = time.monotonic() + 120
        while self._process.poll() is None and time.monotonic() < deadline:
            with suppress(httpx.TransportError):
                if httpx.get(f"{self.endpoint}/minio/health/cluster", trust_env=False).is_success:
                    return
            time.sleep(0.1)
        self.kill()
        raise RuntimeError(f"MinIO did not start: {(self.folder / 'log').read_text()}")

    def kill(self):
        self._process.kill()
        self._process.wait()

    def new_url(self):
        return f"s3://{BUCKET}/{uuid.uuid4().hex}"


class Relay(socketserver.ThreadingTCPServer):
    """Passes connections on to the server. Clients use it if AWS_ENDPOINT_URL is its `endpoint`.

    `watch(relay)` is called before each piece is passed on.
    """

    daemon_threads = True

    def __init__(self, server, watch=lambda relay: None):
        super().__init__(("127.0.0.1", 0), None)
        self.endpoint = f"http://127.0.0.1:{self.server_address[1]}"
        self.bytes = {"up": 0, "down": 0}
        self._port, self._watch, self._lock = server.port, watch, threading.Lock()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def finish_request(self, client, _):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self._port)) as server:
            threading.Thread(target=self._pass, args=(client, server, "up"), daemon=True).start()
            self._pass(server, client, "down")

    def _pass(self, source, target, way):
        with suppress(OSError):
            while piece := source.recv(2**16):
                with self._lock:
                    self.bytes[way] += len(piece)
                    self._watch(self)
                target.sendall(piece)
        with suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)

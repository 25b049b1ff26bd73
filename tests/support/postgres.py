"""A real PostgreSQL server on 127.0.0.1, started and stopped by the tests and the benchmark."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

PASSWORD = "hush%zz@Quince/7"
SETTINGS = "-c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off -c jit=off"


def programs():
    """The folder of the server's programs, which Debian keeps off the PATH; None if there is none."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


class Postgres:
    def __init__(self, folder):
        self.folder, self.data = folder, folder / "data"
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = self.url_with(quote(PASSWORD, safe=""))
        (folder / "password").write_text(PASSWORD)
        self._user = "nobody" if os.geteuid() == 0 else None  # The server refuses to run as root.
        if self._user:
            shutil.chown(folder, self._user)
            (folder / "password").chmod(0o644)
        options = ["--no-sync", "--locale=C", "--encoding=UTF8", "--auth=scram-sha-256", "--pwfile=password"]
        self._call("initdb", "--username=office", *options, self.data)

    def url_with(self, password):
        return f"postgresql://office:{password}@127.0.0.1:{self.port}/postgres"

    def _call(self, program, *arguments):
        command = [programs() / program, *arguments]
        done = subprocess.run(command, user=self._user, cwd=self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr

    def start(self):
        self._call("pg_ctl", "start", "-D", self.data, "-l", "log", "-o", f"-p {self.port} {SETTINGS}")

    def stop(self):
        """At once, as in a power cut: no client is told, and the next start recovers."""
        if (self.data / "postmaster.pid").exists():
            self._call("pg_ctl", "stop", "-D", self.data, "-m", "immediate")

    def sql(self, statements, given=None):
        """Run statements, and return what they print. `given` is the text for a `COPY … FROM STDIN`."""
        command = [programs() / "psql", "-XqAt", "-d", self.url, "-c", statements]
        done = subprocess.run(command, input=given, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def load(self, table, columns, frame):
        """Make or replace a table, such as `load("deaths", "sex text, died date", frame)`."""
        self.sql(f"DROP TABLE IF EXISTS {table}; CREATE TABLE {table} ({columns})")
        self.sql(f"COPY {table} FROM STDIN (FORMAT csv)", frame.to_csv(index=False, header=False))


@contextmanager
def running_postgres():
    with tempfile.TemporaryDirectory(prefix="postgres-") as folder:
        server = Postgres(Path(folder))
        try:
            server.start()
            yield server
        finally:
            server.stop()

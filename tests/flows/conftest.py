"""One real Prefect server on 127.0.0.1, started and stopped by the tests."""

import os
import socket
import subprocess
import sys

import httpx
import pytest

from durrer.flows import NO_TELEMETRY
from support.office import DURRER, running, wait_until

PREFECT = (sys.executable, "-P", "-m", "prefect")
IMPATIENT = {
    "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
    "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "0.5",
    "PREFECT_WORKER_QUERY_SECONDS": "1",
    "PREFECT_WORKER_PREFETCH_SECONDS": "1",
    "PREFECT_RUNNER_POLL_FREQUENCY": "1",
    "PREFECT_SERVER_CONCURRENCY_SLOT_WAIT_SECONDS": "1",
}


class Server:
    def __init__(self, home, port):
        self.url = f"http://127.0.0.1:{port}/api"
        self.env = os.environ | NO_TELEMETRY | IMPATIENT | {"PREFECT_HOME": str(home), "PREFECT_API_URL": self.url}
        self.client = httpx.Client(base_url=self.url, trust_env=False, timeout=60)

    def is_up(self):
        try:
            return self.client.get("/health").is_success
        except httpx.TransportError:
            return False

    def call(self, *command, code=0, env=None, cwd=None):
        done = subprocess.run(command, env=self.env | (env or {}), cwd=cwd, capture_output=True, text=True, timeout=400)
        assert done.returncode == code, done.stdout + done.stderr
        return done

    def durrer(self, *arguments, **options):
        return self.call(*DURRER, *arguments, **options)

    def prefect(self, *arguments, **options):
        return self.call(*PREFECT, *arguments, **options)

    def start(self, *arguments):
        return running([*PREFECT, *arguments], self.env)

    def find(self, kind, **filters):
        return self.post(f"/{kind}/filter", filters)

    def post(self, path, body):
        def answer():
            response = self.client.post(path, json=body)
            return response.status_code != httpx.codes.SERVICE_UNAVAILABLE and response  # Its SQLite may be busy.

        return wait_until(answer, "a busy server", 60).raise_for_status().json()

    def runs_of(self, office, states=("COMPLETED", "FAILED", "CRASHED")):
        """The flow runs in these states, oldest first."""
        runs = self.find("flow_runs", flow_runs={"state": {"type": {"any_": states}}})
        runs = [run for run in runs if run["parameters"]["warehouse"] == str(office.warehouse.path)]
        return sorted(runs, key=lambda run: run["start_time"])

    def tasks_of(self, run, count):
        """The server records tasks a little after they end."""

        def ended():
            tasks = self.find("task_runs", flow_runs={"id": {"any_": [run["id"]]}})
            return len(tasks) >= count and all(t["state_type"] in ("COMPLETED", "FAILED") for t in tasks) and tasks

        return {task["name"]: task for task in wait_until(ended, f"{count} task runs", 120)}

    def log_of(self, run):
        return "\n".join(line["message"] for line in self.find("logs", logs={"flow_run_id": {"any_": [run["id"]]}}))

    def events(self, prefix):
        """Those whose name starts so, oldest first."""
        wanted = {"filter": {"event": {"prefix": [prefix]}, "order": "ASC"}}
        page = self.find("events", **wanted)
        events = page["events"]
        while page["next_page"]:
            events += (page := self.client.get(page["next_page"]).raise_for_status().json())["events"]
        return events

    def artifacts_of(self, run):
        artifacts = self.find("artifacts", flow_runs={"id": {"any_": [run["id"]]}})
        return {artifact["key"]: artifact["data"] for artifact in artifacts}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    server = Server(tmp_path_factory.mktemp("prefect"), port)
    with server.start("server", "start", "--host", "127.0.0.1", "--port", port, "--no-ui") as process:
        wait_until(lambda: server.is_up() or process.poll() is not None, "the Prefect server")
        assert server.is_up()
        yield server

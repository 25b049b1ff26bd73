"""With no server set up."""

import os
import re
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import httpx
import pytest

from support.office import DURRER, Office, content, paused_before, running, wait_until
from support.stages import started_stages


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


def durrer(office, home, *options, **env):
    command = [*DURRER, *office.arguments("run", *options)]
    env = os.environ | {"PREFECT_HOME": str(home)} | env
    return subprocess.run(command, env=env, cwd=office.folder, capture_output=True, text=True, timeout=600)


def test_the_default_run_makes_the_same_calls_and_release_as_direct(home, tmp_path):
    office = Office(tmp_path, extra='method = { graduation = "topals" }')

    done = durrer(office, home, PREFECT_SERVER_API_AUTH_STRING="for:another server")

    assert done.returncode == 0, done.stderr
    with started_stages() as directly:
        assert content(office.warehouse.release("towns")) == content(office.direct_release())
    in_flow = [line.strip() for line in done.stderr.splitlines() if line.startswith("  ")]
    assert in_flow == ["start Prefect", *dict.fromkeys(directly)]


@contextmanager
def ui(home, **env):
    """The process of `durrer ui`, and the address of its page."""
    env = os.environ | {"PREFECT_HOME": str(home)} | env
    with running([*DURRER, "ui", "--port", "0"], env, stdout=subprocess.PIPE, text=True) as process:
        yield process, re.search(r"http://127.0.0.1:\d+", process.stdout.readline())[0]


@pytest.mark.slow
def test_ui_shows_earlier_runs_and_takes_the_next(home, tmp_path):
    office = Office(tmp_path)
    durrer(office, home, "--series", "before")

    with ui(home) as (_, url), httpx.Client(base_url=url, trust_env=False, follow_redirects=True) as client:
        done = durrer(office, home, "--series", "during")

        assert f"Running on the Prefect server at {url}/api" in done.stderr
        assert {"before", "during"} <= {run["name"] for run in client.post("/api/flow_runs/filter").json()}
        assert "<title>Prefect" in client.get("/", headers={"accept": "text/html"}).text
    assert "start Prefect" in durrer(office, home).stderr


@pytest.mark.slow
def test_a_server_that_wants_a_password_names_the_credentials(home, tmp_path):
    office = Office(tmp_path)
    with ui(home, PREFECT_SERVER_API_AUTH_STRING="office:secret"):
        refused, admitted = durrer(office, home), durrer(office, home, PREFECT_API_AUTH_STRING="office:secret")

    assert (refused.returncode, admitted.returncode) == (1, 0)
    assert "401" in refused.stderr and "PREFECT_API_AUTH_STRING" in refused.stderr and "Traceback" not in refused.stderr


@pytest.mark.slow
@pytest.mark.parametrize("step", ["seal", "outcome_of"])
def test_a_server_that_dies_costs_only_a_warning(home, tmp_path, step):
    office = Office(tmp_path)
    with ui(home) as (server, url), paused_before(step, office, os.environ | {"PREFECT_HOME": str(home)}) as run:
        server.kill()
        wait_until(lambda: not listens(int(url.rpartition(":")[2])), "the server to end", 60)
        out, errors = run.communicate("\n", timeout=120)

    assert run.returncode == 0, errors
    assert "Published release 1" in out and "Warning: The Prefect server stopped answering" in errors
    assert "Traceback" not in errors


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.slow
def test_it_just_works_quietly_on_a_local_dask_cluster_too(home, tmp_path):
    office = Office(tmp_path)

    done = durrer(office, home, "--dask", "local", "--batch-size", "1")

    assert done.returncode == 0, done.stderr
    assert not {"Traceback", "INFO", "WARNING", "ERROR"} & set(done.stderr.split()), done.stderr
    assert content(office.warehouse.release("towns")) == content(office.direct_release())
    with closing(sqlite3.connect(home / "prefect.db")) as history:
        last_run = "SELECT id FROM flow_run ORDER BY created DESC"
        states = f"SELECT state_type, count(*) FROM task_run WHERE flow_run_id = ({last_run}) GROUP BY 1"
        wait_until(lambda: history.execute(states).fetchall() == [("COMPLETED", 24)], "all tasks to be recorded", 30)


@pytest.mark.slow
def test_the_server_ends_with_a_run_that_is_killed(home):
    code = "from durrer.flows.servers import embedded_server; print(embedded_server(), flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

    with running([sys.executable, "-P", "-c", code], os.environ | {"PREFECT_HOME": str(home)}, **pipes) as run:
        port = int(run.stdout.readline().removesuffix("/api\n").rpartition(":")[2])
        assert listens(port)
        run.kill()
        wait_until(lambda: not listens(port), "the server to end", 60)


@pytest.mark.slow
def test_a_server_that_does_not_answer_gives_a_message(home, tmp_path):
    office = Office(tmp_path)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = durrer(office, home, PREFECT_API_URL=f"http://me:secret@127.0.0.1:{closed.getsockname()[1]}/api")

    assert done.returncode == 1
    assert "does not answer" in done.stderr and "--direct" in done.stderr
    assert "secret" not in done.stderr and "Traceback" not in done.stderr

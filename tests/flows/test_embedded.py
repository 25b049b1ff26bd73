"""With no server set up."""

import os
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from support.office import DURRER, Office, content, running, wait_until


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("prefect")


def durrer(office, home, *options, **env):
    command = [*DURRER, *office.arguments("run", *options)]
    env = os.environ | {"PREFECT_HOME": str(home)} | env
    return subprocess.run(command, env=env, cwd=office.folder, capture_output=True, text=True, timeout=600)


@pytest.mark.slow
def test_it_just_works_quietly_on_a_local_dask_cluster_too(home, tmp_path):
    office = Office(tmp_path)

    done = durrer(office, home, "--dask", "local", "--batch-size", "1")

    assert done.returncode == 0, done.stderr
    assert not {"Traceback", "INFO", "WARNING", "ERROR"} & set(done.stderr.split()), done.stderr
    assert content(office.warehouse.release("towns")) == content(office.direct_release())
    with closing(sqlite3.connect(home / "prefect.db")) as history:
        states = "SELECT state_type, count(*) FROM task_run GROUP BY 1"
        wait_until(lambda: history.execute(states).fetchall() == [("COMPLETED", 15)], "all tasks to be recorded", 30)


@pytest.mark.slow
def test_the_server_ends_with_a_run_that_is_killed(home):
    code = "from durrer.flows.servers import embedded_server; print(embedded_server(), flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

    def listens(port):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with running([sys.executable, "-P", "-c", code], os.environ | {"PREFECT_HOME": str(home)}, **pipes) as run:
        port = int(run.stdout.readline().removesuffix("/api\n").rpartition(":")[2])
        assert listens(port)
        run.kill()
        wait_until(lambda: not listens(port), "the server to end", 60)


def test_a_server_that_does_not_answer_gives_a_message(home, tmp_path):
    office = Office(tmp_path)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        done = durrer(office, home, PREFECT_API_URL=f"http://me:secret@127.0.0.1:{closed.getsockname()[1]}/api")

    assert done.returncode == 1
    assert "does not answer" in done.stderr and "--direct" in done.stderr
    assert "secret" not in done.stderr and "Traceback" not in done.stderr

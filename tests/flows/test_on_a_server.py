"""The flow, its schedules and Dask, against real servers and workers. In one file, as they share the server."""

import json
import os
import re
import signal
import subprocess
import sys
from contextlib import ExitStack
from importlib.resources import files

import pytest

from durrer.warehouse import decisions
from support.office import DURRER, Office, content, running, wait_until

STAGES = ("split", "carry forward", "spread migration", "estimate", "graduate", "derive")
EVERY_TEN_SECONDS = 'schedule = { cron = "* * * * * */10", timezone = "Europe/Zurich" }'
FIRST_READ_FAILS = """
import errno, sys
from durrer.cli.main import main
from durrer.stages import ingest

read = ingest.read_file
def fail_once(*arguments):
    ingest.read_file = read
    raise OSError(errno.ESTALE, "Stale file handle")
ingest.read_file = fail_once
sys.exit(main())
"""


def test_the_flow_retries_a_failed_read_shows_its_stages_and_gives_the_direct_release(server, tmp_path):
    office = Office(tmp_path)

    done = server.call(sys.executable, "-P", "-c", FIRST_READ_FAILS, *office.arguments("run", "--batch-size", "1"))

    assert server.url in done.stderr and "Traceback" not in done.stderr
    assert content(office.warehouse.release("towns")) == content(office.direct_release())
    (run,) = server.runs_of(office)
    tasks = server.tasks_of(run, 15)
    assert {name for name in tasks if "batch" in name} == {f"{s}, batch {n}" for s in STAGES for n in (1, 2)}
    tries = {name.partition("-")[0]: task["run_count"] for name, task in tasks.items() if "batch" not in name}
    assert (run["state_type"], tries) == ("COMPLETED", {"ingest": 2, "validate": 1, "publish": 1})
    (upstream,) = tasks["derive, batch 2"]["task_inputs"]["after"]
    assert upstream["id"] == tasks["graduate, batch 2"]["id"]
    artifacts, release = server.artifacts_of(run), office.warehouse.release("towns")
    assert f"| {release.read('indicators')['e0'][0].as_py():.2f} |" in artifacts["towns-summary"]
    assert len(json.loads(artifacts["towns-findings"])) == release.manifest.rows["findings"]


def test_a_fault_in_the_data_is_not_retried_and_leaves_its_findings(server, tmp_path):
    office = Office(tmp_path)
    with (tmp_path / "counts-2000.csv").open("a") as file:
        file.write("town-00009,male,2000,7,100,-3\n")

    done = server.durrer(*office.arguments("run"), code=1)

    assert "counts-2000.csv, line 406" in done.stderr and "Traceback" not in done.stderr
    (run,) = server.runs_of(office)
    assert run["state_type"] == "FAILED"
    assert [task["run_count"] for task in server.tasks_of(run, 2).values()] == [1, 1]
    assert "line 406" in server.artifacts_of(run)["towns-findings"]
    assert office.warehouse.releases() == []


def test_a_held_release_fails_the_flow_run(server, tmp_path):
    office = Office(tmp_path, extra="checks = { max_e0_step = 0.0001 }")
    office.deliver(2001)

    server.durrer(*office.arguments("run"), code=1)

    (run,) = server.runs_of(office)
    assert run["state_type"] == "FAILED" and "held as a draft" in run["state"]["message"]
    assert office.warehouse.release("towns", 1).status == "draft"


def releases_then_corrects(office):
    first = office.wait_for_release(1)
    office.deliver(2000, seed=1)
    second = office.wait_for_release(2)
    assert content(first) != content(second) == content(office.direct_release())
    assert (second.manifest.parent, second.manifest.reason) == (1, "scheduled run")


@pytest.mark.slow
def test_a_worker_runs_a_deployed_schedule_and_the_shipped_prefect_yaml(server, tmp_path):
    office = Office(tmp_path / "scheduled", extra=EVERY_TEN_SECONDS)
    server.durrer("deploy", "recipe.toml", "--warehouse", "warehouse", cwd=office.folder)

    with server.start("worker", "start", "--pool", "durrer", "--install-policy", "never"):
        releases_then_corrects(office)
        office.deliver(2001)
        assert set(office.wait_for_release(3).read("indicators")["period_start"].to_pylist()) == {2000, 2001}
        scheduled = server.client.get("/deployments/name/release/towns").json()
        wait_until(lambda: server.client.delete(f"/deployments/{scheduled['id']}").is_success, "a busy server", 60)

        by_hand = Office(tmp_path / "by hand")
        paths = {"DURRER_RECIPE": str(by_hand.recipe), "DURRER_WAREHOUSE": str(by_hand.warehouse.path)}
        shipped = files("durrer.deployments") / "prefect.yaml"
        server.prefect("--no-prompt", "deploy", "--all", "--prefect-file", str(shipped), env=paths, cwd=tmp_path)
        server.prefect("deployment", "run", "release/correction", "--param", "reason=late deaths")
        assert by_hand.wait_for_release(1).manifest.reason == "late deaths"
    annual = server.client.get("/deployments/name/release/annual").json()
    assert annual["schedules"][0]["schedule"]["cron"] == "0 6 1 7 *" and annual["parameters"]["scheduled"]


@pytest.mark.slow
def test_serve_runs_a_schedule_and_does_not_bring_back_what_was_withdrawn(server, tmp_path):
    office = Office(tmp_path, extra=EVERY_TEN_SECONDS)

    def passed_over():
        summaries = ((run, server.artifacts_of(run).get("towns-summary", "")) for run in server.runs_of(office))
        return [run["state_type"] for run, summary in summaries if "withdrawn" in summary]

    with running([*DURRER, *office.arguments("serve")], server.env) as serving:
        releases_then_corrects(office)
        decisions.withdraw(office.warehouse, "towns", 2, "a mistake")
        assert wait_until(passed_over, "a run after the withdrawal", pause=1)[0] == "COMPLETED"
        serving.send_signal(signal.SIGINT)
        assert serving.wait(120) == 0
    assert office.warehouse.numbers("towns") == [1, 2]
    assert server.client.get("/deployments/name/release/towns").json()["paused"]


@pytest.fixture
def cluster(server, tmp_path):
    """A Dask scheduler's address, and its two worker processes. No nanny brings a killed one back."""
    dask, file = (sys.executable, "-P", "-m", "dask"), tmp_path / "scheduler.json"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file)
    with ExitStack() as stack:
        stack.enter_context(running([*dask, "scheduler", "--port", "0", *local], server.env))
        worker = [*dask, "worker", "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path, *local]
        workers = [stack.enter_context(running(worker, server.env)) for _ in range(2)]
        address = wait_until(lambda: file.exists() and re.search(r"tcp://[\d.:]+", file.read_text()), "Dask")[0]
        from distributed import Client

        with Client(address) as client:
            client.wait_for_workers(2, timeout=300)
            yield client, {process.pid: process for process in workers}


@pytest.mark.slow
def test_dask_gives_the_same_release_though_a_worker_is_killed_half_way(server, cluster, tmp_path):
    client, workers = cluster
    office = Office(tmp_path / "office", regions=6)
    pids = client.run(os.getpid)

    def busy_half_way():
        done = len(list(office.warehouse.cache.glob("stages/*")))
        busy = [address for address, tasks in client.processing().items() if tasks]
        return done >= 6 * (len(STAGES) - 1) / 2 and busy

    arguments = office.arguments("run", "--dask", client.scheduler.address, "--batch-size", "1")
    with running([*DURRER, *arguments], server.env, stderr=subprocess.PIPE, text=True) as run:
        busy = wait_until(lambda: run.poll() is not None or busy_half_way(), "half of the stages", pause=0.02)
        assert run.poll() is None, run.communicate()[1]
        workers[pids[busy[0]]].kill()
        assert office.warehouse.releases() == []
        errors = run.communicate(timeout=300)[1]

    assert run.returncode == 0, errors
    assert len(client.nthreads()) == 1
    assert content(office.warehouse.release("towns")) == content(office.direct_release())

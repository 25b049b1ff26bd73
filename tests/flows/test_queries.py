"""Inputs by query in the flow, on a real Prefect server that holds the database's URL as a secret."""

import json

import pytest

from support.office import DURRER, running, wait_until
from support.postgres import PASSWORD
from support.register import NAME, Register, from_files, load_register

pytestmark = pytest.mark.slow

FETCH = "fetch deaths from registry"


@pytest.fixture(scope="module")
def registry(server, postgres):
    load_register(postgres)
    secret = f"Secret(value={postgres.url_with(PASSWORD)!r}).save('durrer-database-registry')"
    server.call(DURRER[0], "-P", "-c", f"from prefect.blocks.system import Secret; {secret}")
    return postgres


def all_that_the_server_has(server, run):
    tasks = server.find("task_runs", flow_runs={"id": {"any_": [run["id"]]}})
    return json.dumps([run, tasks, server.log_of(run), server.artifacts_of(run), server.events("")])


def test_a_scheduled_run_outlasts_a_database_that_is_killed_in_mid_transfer(server, registry, tmp_path):
    started = registry.sql("SELECT pg_postmaster_start_time()")
    stalls = f"(SELECT pg_sleep(200 * (pg_postmaster_start_time() = '{started}')::int))::text = 'never'"
    query = f"SELECT * FROM deaths UNION ALL SELECT * FROM deaths WHERE {stalls}"
    schedule = 'schedule = { cron = "* * * * * */20" }'
    office = Register(tmp_path / "office", schedule, deaths={"database": "registry", "query": query})

    with running([*DURRER, *office.arguments("serve")], server.env):
        wait_until(lambda: registry.sql("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"), "the query")
        registry.stop()
        registry.start()
        run, *_ = wait_until(lambda: server.runs_of(office), "the run's end", pause=1)

    assert run["state_type"] == "COMPLETED"
    assert office.warehouse.release("land", 1).manifest.inputs_digest == from_files(tmp_path / "files").counts()
    tasks = server.tasks_of(run, 18)
    assert tasks[FETCH]["run_count"] > 1
    assert tasks[FETCH]["id"] in json.dumps(tasks["ingest deaths: deaths from registry"]["task_inputs"]["source"])
    stored = all_that_the_server_has(server, run)
    assert "connection was lost" in stored and not [word for word in (NAME, "hush", "Quince") if word in stored]


def test_bad_sql_is_not_retried_and_its_error_quotes_no_row(server, registry, tmp_path):
    office = Register(tmp_path, deaths={"database": "registry", "query": "SELECT id::int FROM deaths"})

    done = server.durrer(*office.arguments("run"), code=1)

    (run,) = server.runs_of(office)
    assert server.tasks_of(run, 2)[FETCH]["run_count"] == 1
    for text in (done.stdout + done.stderr, all_that_the_server_has(server, run)):
        assert "invalid input syntax" in text and not [word for word in (NAME, "hush", "Quince") if word in text]
    assert "Traceback" not in done.stderr

"""The whole chain on real servers, by the commands of docs/how-to/office.md: database, draft, approval, store, BI."""

import io
import json
import os
import shlex
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import quote

import duckdb
import pandas as pd
import pytest

import durrer
from durrer.warehouse.store import Warehouse
from support.manual import blocks
from support.object_store import SECRET
from support.office import running, wait_until
from support.postgres import PASSWORD
from support.register import COLUMNS, NAME, load_register, tables

pytestmark = pytest.mark.slow

PAGE, URL = "how-to/office.md", "s3://office/life-tables"
KEYS = ["period_start", "sex"]


def e0_of(rows):
    return rows.set_index(KEYS)["e0"].to_dict()


def e0_from_frames(frames):
    """Without database, Prefect or warehouse."""
    return e0_of(durrer.life_table(**frames).views["indicators"])


def test_from_the_database_to_the_bi_tool(server, postgres, bucket, tmp_path):
    frames = tables()
    deaths = frames["deaths"]
    record = deaths.index[pd.to_datetime(deaths["date_of_birth"]).dt.year == 1929][0]
    deaths.loc[record, "id"] = "4711"
    load_register(postgres)
    postgres.load("deaths", COLUMNS["deaths"], deaths)
    first = e0_from_frames(frames)
    deaths.loc[record, "date_of_birth"] = pd.Timestamp("1931-05-17").date()
    second = e0_from_frames(frames)
    assert first != pytest.approx(second, abs=1e-6)

    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = {k: v for k, v in os.environ.items() if k.startswith("AWS_")} | {"PATH": path, "NO_PROXY": "127.0.0.1"}
    env["DURRER_DATABASE_REGISTRY"] = postgres.url
    office = SimpleNamespace(warehouse=Warehouse(tmp_path / "durrer-warehouse"))
    runs, printed, answers, at_the_url = [], [], [], []

    def wait_for_the_run():
        seen = [run["id"] for run in runs]
        runs.extend(wait_until(lambda: [r for r in server.runs_of(office) if r["id"] not in seen], "a run", 150, 0.5))
        assert runs[-1]["state_type"] == "COMPLETED", runs[-1]["state"]["message"]
        at_the_url.append([release.status for release in Warehouse(URL).releases()])

    def let_it_be_six_o_clock():
        due, *_ = wait_until(lambda: server.find("flow_runs", flow_runs={"tags": {"all_": ["land"]}}), "the schedule")
        assert due["auto_scheduled"]
        now = {"type": "SCHEDULED", "state_details": {"scheduled_time": pd.Timestamp.now("UTC").isoformat()}}
        server.post(f"/flow_runs/{due['id']}/set_state", {"state": now, "force": True})

    def type_in(command):
        if command[:2] == ["durrer", "serve"]:
            log = {"stdout": stack.enter_context((tmp_path / "serve.log").open("w")), "stderr": subprocess.STDOUT}
            stack.enter_context(running(command, server.env | env, cwd=tmp_path, **log))
            let_it_be_six_o_clock()
        else:
            done = server.call(*command, env=env, cwd=tmp_path)
            printed.append(done.stdout + done.stderr)
            if command[1] == "sql":
                answers.append(pd.read_csv(io.StringIO(done.stdout)))
        if command[0] == "prefect" or command[1] == "serve":
            wait_for_the_run()

    with ExitStack() as stack:
        for language, text in blocks(PAGE):
            if language == "ini":
                assert {line.partition("=")[0] for line in text.splitlines()} <= (server.env | env).keys()
            elif language == "toml":
                (tmp_path / "land.toml").write_text(text, encoding="utf-8")
            elif language == "sql":
                postgres.sql(text)
            elif language == "sh":
                for line in text.splitlines():
                    type_in(shlex.split(line))

    assert [run["state_name"] for run in runs] == ["Draft", "Completed"] * 2
    assert at_the_url == [["draft"], ["published"], ["published", "draft"], ["published", "published"]]
    assert [set(rows["release"]) for rows in answers] == [{1}, {2}]
    assert [e0_of(rows) for rows in answers] == [pytest.approx(first, abs=1e-9), pytest.approx(second, abs=1e-9)]
    with duckdb.connect(tmp_path / "views.duckdb", read_only=True) as bi_tool:
        assert e0_of(bi_tool.sql("FROM indicators").df()) == pytest.approx(second, abs=1e-9)

    events = wait_until(lambda: len(found := server.events("durrer.")) == 4 and found, "the events", 60)
    assert [each["event"] for each in events] == ["durrer.release.draft", "durrer.release.published"] * 2
    assert all(f"Pushed to {URL}" in each["payload"]["message"] for each in events)

    told = [printed, runs, server.events(""), *([server.log_of(run), server.artifacts_of(run)] for run in runs)]
    files = [file for top in (tmp_path, Path(server.env["PREFECT_HOME"])) for file in top.rglob("*") if file.is_file()]
    kept = {"messages": json.dumps(told).encode()} | {file: file.read_bytes() for file in files}
    secrets = (PASSWORD, quote(PASSWORD, safe=""), "hush", "Quince", SECRET, NAME)
    assert [(place, word) for place, content in kept.items() for word in secrets if word.encode() in content] == []

"""Sign-off from Prefect, and the events of runs and decisions, on a real server."""

import json
import socket
from pathlib import Path

import pandas as pd
import pytest

import durrer
from durrer.cli.main import main
from durrer.warehouse import push as pushing
from durrer.warehouse.files import StoreError
from support.office import DURRER, Office, running, wait_until
from support.staged import release

pytestmark = pytest.mark.slow

GATED = """approval = true
checks = { max_e0_change = 0.01 }
schedule = { event = "deaths.delivered" }"""


def office_of(series, folder, extra=""):
    """Each test has a series of its own, as they share the server."""
    office = Office(folder, extra=extra)
    office.recipe.write_text(office.recipe.read_text().replace('"towns"', f'"{series}"'))
    return office


def talking_to(url):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    return temporary_settings({PREFECT_API_URL: url})


def announced(server, series, count):
    def own():
        events = [each for each in server.events("durrer.") if each["payload"]["series"] == series]
        return len(events) >= count and events

    return wait_until(own, f"{count} events", 60)


def story(events):
    return [(each["event"], *(each["payload"][key] for key in ("release", "by", "reason"))) for each in events]


def test_from_a_delivery_to_a_withdrawal_without_a_shell(server, tmp_path):
    office = office_of("signed", tmp_path, GATED)
    seen = set()

    def next_run():
        (run,) = wait_until(lambda: [run for run in server.runs_of(office) if run["id"] not in seen], "a run", 120, 1)
        seen.add(run["id"])
        return run, server.artifacts_of(run).get("signed-summary")

    def deliver():
        event = {"event": "deaths.delivered", "resource": {"prefect.resource.id": "registry"}}
        stamp = {"occurred": pd.Timestamp.now("UTC").isoformat(), "id": f"{len(seen):032}"}
        server.client.post("/events", json=[event | stamp]).raise_for_status()
        return next_run()

    def decide(flow, **parameters):
        deployment = server.client.get(f"/deployments/name/{flow}/signed").json()["id"]
        once = {"parameters": parameters, "idempotency_key": str(len(seen))}
        server.post(f"/deployments/{deployment}/create_flow_run", once)
        return next_run()

    with running([*DURRER, *office.arguments("serve")], server.env):
        wait_until(lambda: server.client.get("/deployments/name/withdraw/signed").is_success, "serve", 120)
        run, summary = deliver()
        assert (run["state_type"], run["state_name"]) == ("COMPLETED", "Draft")
        assert "Release 1 is a draft" in summary and "`approve/signed`" in summary
        assert decide("approve", release=1, by="Anna")[0]["state_name"] == "Completed"
        assert office.warehouse.in_force("signed").number == 1

        counts = pd.read_csv(file := tmp_path / "counts-2000.csv")
        counts.loc[counts.query("region == 'town-00001' and sex == 'male' and age == '30'").index, "deaths"] += 40
        counts.to_csv(file, index=False)
        run, summary = deliver()
        draft = office.warehouse.release("signed", 2)
        old, new = (
            each.read("indicators", region="town-00001", sex="male")["e0"][0].as_py()
            for each in (office.warehouse.release("signed"), draft)
        )
        assert run["state_type"] == "FAILED" and len(draft.manifest.failed_gates) == 2
        assert all(gate in summary for gate in draft.manifest.failed_gates)
        assert f"from {old:.4f} to {new:.4f}" in summary and "| deaths | 1 | 0 | 0 | +40 |" in summary
        assert f"| {new - old:+.6f} | {new - old:+.6f} | +0.000000 |" in summary  # All of it comes from the deaths.
        assert "| 30 |" not in summary and "Cells" not in summary

        _, summary = decide("approve", release=2, by="Anna", reason="an avalanche")
        assert all(gate in summary.partition("## Accepted (2)")[2] for gate in draft.manifest.failed_gates)
        assert "Release 1 is in force" in decide("withdraw", release=2, by="Urs", reason="counted twice")[1]

    events = announced(server, "signed", 5)
    assert story(events) == [
        ("durrer.release.draft", 1, None, "the event deaths.delivered"),
        ("durrer.release.published", 1, "Anna", None),
        ("durrer.release.held", 2, None, "the event deaths.delivered"),
        ("durrer.release.published", 2, "Anna", "an avalanche"),
        ("durrer.release.withdrawn", 2, "Urs", "counted twice"),
    ]
    assert events[2]["payload"]["failed_gates"] == list(draft.decision("approved").accepted_gates)
    assert events[2]["related"][0]["prefect.resource.id"] == f"prefect.flow-run.{run['id']}"
    made = [e for e in server.events("prefect.asset.mat") if e["resource"]["prefect.resource.id"].count("signed")]
    assert [each["payload"]["release"] for each in made] == [1, 2]
    inputs = {each["prefect.resource.id"] for each in made[0]["related"] if each["prefect.resource.role"] == "asset"}
    assert inputs == {"durrer://signed/inputs/deaths", "durrer://signed/inputs/exposure"}


def test_a_draft_is_announced_once_and_decisions_outside_a_flow_give_the_same_events(server, tmp_path):
    from durrer.flows import approve

    office = office_of("by-hand", tmp_path, "approval = true")
    place = {"warehouse": office.warehouse.path}

    with talking_to(server.url):
        assert [durrer.run(office.recipe, **place).status for _ in range(2)] == ["draft"] * 2
        assert main(["approve", "by-hand", "1", "--by", "Anna", "--warehouse", str(office.warehouse.path)]) == 0
        assert durrer.withdraw("by-hand", 1, reason="too early", **place).findings == ()
        with pytest.raises(durrer.WarehouseError, match="Only a draft"):
            approve("by-hand", 1, "Anna", str(office.warehouse.path))

    assert [run["state_name"] for run in server.runs_of(office)] == ["Draft", "Draft", "Failed"]
    assert story(announced(server, "by-hand", 3)) == [
        ("durrer.release.draft", 1, None, None),
        ("durrer.release.published", 1, "Anna", None),
        ("durrer.release.withdrawn", 1, None, "too early"),
    ]


@pytest.mark.parametrize(("listens", "cause"), [(False, "ConnectError"), (True, "no answer")])
def test_a_decision_stands_when_the_server_is_away_or_silent(tmp_path, capsys, monkeypatch, listens, cause):
    monkeypatch.setattr("durrer.flows.announcing.WAIT_SECONDS", 2 if listens else 60)
    release(path := tmp_path / "w", recipe={"approval": True})

    with socket.socket() as away:
        away.bind(("127.0.0.1", 0))
        if listens:
            away.listen()
        with talking_to(f"http://me:secret@127.0.0.1:{away.getsockname()[1]}/api"):
            assert main(["approve", "s", "1", "--by", "Anna", "--warehouse", str(path)]) == 0

    out, errors = capsys.readouterr()
    assert "Published release 1" in out and f"was not told ({cause}" in errors and "secret" not in errors


def test_a_fault_in_a_row_about_a_person_reaches_the_terminal_but_not_the_server(server, tmp_path):
    office = office_of("private", tmp_path)
    office.recipe.write_text(office.recipe.read_text().replace('deaths = "counts-*.csv"', 'deaths = "register.csv"'))
    (tmp_path / "register.csv").write_text(
        "region,sex,date_of_birth,date_of_death\ntown-00000,male,1931-05-17,2000-03-02\n"
        "town-00000,male,2013-07-19,2000-04-23\n"
    )

    done = server.durrer(*office.arguments("run"), code=1)

    assert "2013-07-19" in done.stderr
    (run,) = server.runs_of(office)
    tasks, summary = server.tasks_of(run, 4), server.artifacts_of(run)["private-summary"]
    assert "register.csv, line 3" in summary and "durrer check" in summary
    assert "2013-07-19" not in json.dumps([run, tasks, server.artifacts_of(run), server.log_of(run)])
    kept = (path for path in Path(server.env["PREFECT_HOME"]).rglob("*") if path.is_file())
    assert [path for path in kept if b"2013-07-19" in path.read_bytes()] == []


def test_deploying_again_replaces_a_cron_by_an_event_and_back(server, tmp_path):
    from durrer.deployments.schedules import deploy

    def starts(schedule):
        office = office_of("switched", tmp_path, f"schedule = {{ {schedule} }}")
        with talking_to(server.url):
            deploy([office.recipe], office.warehouse.path, None, "unstaffed", print)
        deployment = server.client.get("/deployments/name/release/switched").json()
        owned = server.client.get(f"/automations/related-to/prefect.deployment.{deployment['id']}").json()
        return len(deployment["schedules"]), [each["trigger"]["expect"] for each in owned]

    cron, event = 'cron = "0 6 1 7 *"', 'event = "births.delivered"'
    assert [starts(cron), starts(event), starts(cron)] == [(1, []), (0, [["births.delivered"]]), (1, [])]


def test_a_failed_push_fails_the_flow_and_only_a_fault_of_the_store_is_retried(server, tmp_path, monkeypatch):
    from durrer.flows import withdraw

    office, faults = (
        office_of("pushed", tmp_path, 'push = "copy"'),
        [durrer.WarehouseError("Clash."), StoreError("Away.")],
    )
    path, real = office.warehouse.path, pushing.push

    def push(*arguments):
        if faults:
            raise faults.pop()
        return real(*arguments)

    monkeypatch.setattr(pushing, "push", push)
    with talking_to(server.url):
        with pytest.raises(durrer.WarehouseError, match=r"release 1 of pushed stands\.\nClash"):
            durrer.run(office.recipe, warehouse=path)
        assert durrer.run(office.recipe, warehouse=path).message.endswith("copy: 1 release.")
        faults.append(durrer.WarehouseError("Clash."))
        with pytest.raises(durrer.WarehouseError, match="may still be in force"):
            withdraw("pushed", 1, "wrong", str(path))

    runs = server.runs_of(office)
    assert [run["state_name"] for run in runs] == ["Failed", "Completed", "Failed"]
    summary = server.artifacts_of(runs[0])["pushed-summary"]
    assert "published, but not pushed" in summary and "Latest figures" in summary
    assert [each["payload"]["push_failed"] for each in announced(server, "pushed", 2)] == [True, True]

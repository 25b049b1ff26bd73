"""What is refused before any server is asked. tests/flows runs the schedules."""

import pytest

from durrer.cli.main import main
from support.office import RECIPE
from support.staged import ODD_NAMES


@pytest.fixture(autouse=True)
def no_server(tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    monkeypatch.chdir(tmp_path)
    from prefect.settings import PREFECT_API_URL, temporary_settings

    with temporary_settings({PREFECT_API_URL: None}):  # Whatever the user's profile says.
        yield


@pytest.mark.slow
@pytest.mark.parametrize("command", ["serve", "deploy"])
@pytest.mark.parametrize(
    ("schedule", "copies", "message"),
    [
        ("", 1, "has no schedule"),
        ('schedule = { timezone = "UTC" }', 1, "has no schedule"),
        ('schedule = { event = "deaths.*" }', 1, "cannot start a run"),
        ('schedule = { event = "prefect.flow-run.Completed" }', 1, "cannot start a run"),
        ('schedule = { cron = "each July" }', 1, "is not cron"),
        ('schedule = { cron = "0 6 1 7 *", timezone = "Europe/Zürich" }', 1, "Did you mean 'Europe/Zurich'"),
        ('schedule = { cron = "0 6 1 7 *" }', 2, "both make the series 'towns'"),
        ('schedule = { cron = "0 6 1 7 *" }', 1, "prefect server start --host 127.0.0.1"),
    ],
)
def test_a_schedule_that_cannot_run_gives_a_message(tmp_path, capsys, command, schedule, copies, message):
    (tmp_path / "recipe.toml").write_text(RECIPE.format(extra=schedule), encoding="utf-8")

    assert main([command, *["recipe.toml"] * copies]) == 1
    assert message in capsys.readouterr().err


@pytest.mark.slow
def test_every_series_gets_deployments_and_artifact_keys_of_its_own(tmp_path):
    from prefect.client.schemas.actions import ArtifactCreate

    from durrer.deployments.schedules import deployments_of
    from durrer.tasks.names import slug

    names = [*ODD_NAMES, "a-b", "a b", "東京"]
    for number, name in enumerate(names):
        recipe = RECIPE.format(extra='schedule = { cron = "0 6 1 7 *" }').replace('"towns"', f"'''{name}'''")
        (tmp_path / f"{number}.toml").write_text(recipe, encoding="utf-8")

    assert len({made.full_name for made in deployments_of(list(tmp_path.glob("*.toml")), tmp_path)}) == 4 * len(names)
    assert len({ArtifactCreate(key=slug(name)).key for name in names}) == len(names)


@pytest.mark.slow
@pytest.mark.parametrize("command", ["run", "serve", "deploy"])
def test_a_url_is_refused_as_the_warehouse(tmp_path, capsys, command):
    (tmp_path / "recipe.toml").write_text(RECIPE.format(extra='schedule = { cron = "0 6 1 7 *" }'), encoding="utf-8")

    assert main([command, "recipe.toml", "--warehouse", "s3://office/tables"]) == 1
    assert "only in a folder" in capsys.readouterr().err

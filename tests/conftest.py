import io
import json
import os
import signal
import subprocess
import sys
import tarfile
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
PREFECT_HOME = tempfile.TemporaryDirectory(prefix="prefect-")
os.environ["PREFECT_HOME"] = PREFECT_HOME.name
os.environ.pop("PREFECT_API_URL", None)
os.environ.pop("DURRER_WAREHOUSE", None)

# A shell starts background jobs with Ctrl-C ignored, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

TESTS = Path(__file__).parent
RELEASED = "2bb1d82"


def pytest_collection_modifyitems(items):
    """The tests on real servers spend much of their time waiting, so they start first."""
    items.sort(key=lambda item: item.path.parent.name != "flows")


@pytest.fixture(scope="session")
def data():
    """The folder of the offices' own files, which may not be copied into the repository."""
    folder = Path(os.environ.get("DURRER_DATA", TESTS.parent.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        report = pytest.fail if os.environ.get("CI") else pytest.skip
        report("the offices' files are absent: set DURRER_DATA to their folder (see docs/validation.md)")
    return folder


@pytest.fixture(scope="session")
def minio(tmp_path_factory):
    """A running MinIO server. It is looked for on the PATH, and where `.ci/run` installs it."""
    from support.object_store import Minio, find_program

    if not (program := find_program()):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("MinIO is absent: see docs/storage.md#tests")
    with Minio(program, tmp_path_factory.mktemp("minio")) as server:
        yield server


@pytest.fixture
def bucket(minio, monkeypatch):
    """The URL of a new place in the store. This process and its children have its address and keys."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in minio.environment.items():
        monkeypatch.setenv(name, value)
    return minio.new_url()


@pytest.fixture(scope="session")
def printed():
    """Read one of the papers' tables."""
    return lambda name: pd.read_csv(TESTS / "papers" / name)


@pytest.fixture(scope="session")
def released(tmp_path_factory):
    """The environment in which `durrer` is the released commit's."""
    archive = subprocess.run(["git", "archive", RELEASED], cwd=TESTS.parent, capture_output=True)
    if archive.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("the released commit is not in this checkout's history")
    folder = tmp_path_factory.mktemp("released")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "durrer", filter="data")
    return {"PYTHONPATH": str(folder)}


@pytest.fixture(scope="session")
def pinned(request, tmp_path_factory):
    """What the released commit makes of each case. Where last digits differ from the record's, that commit is run."""
    from support import pins

    path = TESTS / "released" / "pins.json"
    if json.loads(path.read_text())["arithmetic"] != pins.arithmetic():
        path = tmp_path_factory.mktemp("pins") / "pins.json"
        command = [sys.executable, "-P", pins.__file__, request.getfixturevalue("data"), path]
        subprocess.run(command, env=os.environ | request.getfixturevalue("released"), check=True)
    return json.loads(path.read_text())["cases"]


@pytest.fixture(scope="session")
def examples(tmp_path_factory):
    """A folder for the examples and their simulated files, which are slow to make."""
    return tmp_path_factory.mktemp("examples")


@pytest.fixture(scope="session")
def postgres():
    """A PostgreSQL server of the tests' own."""
    from support.postgres import programs, running_postgres

    if not (programs() and find_spec("adbc_driver_postgresql")):
        report = pytest.fail if os.environ.get("CI") else pytest.skip
        report("PostgreSQL or its driver is absent: apt-get install postgresql, and pip install '.[postgres]'")
    with running_postgres() as server:
        yield server

import os
import signal
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings

os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ.pop("PREFECT_API_URL", None)
os.environ.pop("DURRER_WAREHOUSE", None)

# A shell starts background jobs with Ctrl-C ignored, and the processes that tests interrupt would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

TESTS = Path(__file__).parent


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
def printed():
    """Read one of the papers' tables."""
    return lambda name: pd.read_csv(TESTS / "papers" / name)

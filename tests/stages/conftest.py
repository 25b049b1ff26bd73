import pytest

from support.readings import Case


@pytest.fixture
def case(tmp_path):
    return Case(tmp_path)

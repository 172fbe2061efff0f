import pytest
from new_user import NewUser

from _tvfreq_setup.probes import companion_python


@pytest.fixture
def user(tmp_path):
    return NewUser(tmp_path)


@pytest.fixture(scope="session")
def system_python():
    """GNU Radio's own."""
    return companion_python()

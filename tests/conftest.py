import os

# As the command line does. Set before numpy loads, or its threads fight the servers that tests start.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import shutil

import pytest

from tests.support.examples import ROOT
from tests.support.stack import Stack


def _installed(*names):
    """A program that pip cannot install. CI must have it; elsewhere its tests say why they did not run."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"{names[0]} is not installed; .ci/run installs it")
    return found


@pytest.fixture(scope="session")
def redis_server():
    return _installed("redis-server")


@pytest.fixture(scope="session")
def chromium():
    return _installed("chromium", "chromium-browser", "google-chrome")


@pytest.fixture(scope="session")
def javac():
    return _installed("javac")


@pytest.fixture(scope="session")
def node():
    _installed("npm")
    return _installed("node")


@pytest.fixture(scope="session")
def generators():
    """The folder in which `./run test` has installed the generators of API clients."""
    folder = ROOT / ".venv" / "generators"
    _installed(str(folder / "bin" / "openapi-python-client"))
    return folder


@pytest.fixture
def stack(tmp_path):
    with Stack(tmp_path) as started:
        yield started


@pytest.fixture(scope="session")
def api(tmp_path_factory):
    """One `plantune serve` with default settings, for the tests that do it no harm."""
    with Stack(tmp_path_factory.mktemp("service")) as started:
        yield started.serve(slots=2)

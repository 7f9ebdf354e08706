import pytest

from console_client import Client
from geoshear.console.server import Console


@pytest.fixture(scope="session")
def console(tmp_path_factory):
    """One training console for all: each test adds frames of its own."""
    with Console(tmp_path_factory.mktemp("console") / "data", "emulator") as served:
        yield served


@pytest.fixture
def client(console):
    client = Client(console.url)
    yield client
    for station in console.workspace.stations.values():
        station.leave()
        station.operator.stop()
        station.wait(10)
        station.close_training()


@pytest.fixture
def truth(console):
    return lambda key: console.workspace.station(key).training.connection.bench("truth")

import pytest

from geoshear.api.commissioning import flash
from geoshear.link.connection import NoFirmware
from geoshear.link.firmware import source_hash
from geoshear.link.line import Refusal
from geoshear_fw import protocol


@pytest.fixture(autouse=True)
def needs_micropython(connection):
    if connection.emulated == "emulator":
        pytest.skip("the emulator target has no flash; use --target=chip or a port")


def test_flashing_is_refused_during_a_test(rig_file, connection, start_logging):
    start_logging()
    with pytest.raises(Refusal, match="busy"):
        flash(rig=rig_file, port=connection)
    assert connection.line.ask(protocol.STATUS)["state"] == "running"


def test_an_interrupted_flashing_can_be_repeated_and_sets_the_limits(rig_file, connection, sampler):
    """The first attempt meets running firmware, with its watchdog armed."""

    def interrupt(news):
        if news.startswith("All hashes"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        flash(rig=rig_file, port=connection, tell=interrupt)
    with pytest.raises(NoFirmware):
        connection.open()
    assert flash(rig=rig_file, port=connection)["firmware"] == source_hash()

    sampler.restart()
    with pytest.raises(Refusal, match="ceiling"):
        sampler.restart(config={"speed": 1.2 * sampler.setup.config()["speed"]})

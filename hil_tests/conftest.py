"""One rig for the whole suite, reached through its serial port. Only `bench` needs an emulator."""

from contextlib import ExitStack
from pathlib import Path

import pytest
from hil_moves import nudge

from geoshear import resources
from geoshear.api.commissioning import Jogger, open_rig
from geoshear.api.targets import TARGETS
from geoshear.commissioning.sampler import Sampler
from geoshear.emulator.image import find_image
from geoshear.errors import GeoshearError
from geoshear_fw import protocol
from geoshear_fw.link import fields

_CHIP_TIMEOUT_S = 1800


def pytest_collection_modifyitems(config, items):
    if config.getoption("target") == "chip":
        for item in items:
            if Path(__file__).parent in item.path.parents:
                item.add_marker(pytest.mark.timeout(_CHIP_TIMEOUT_S))


@pytest.fixture(scope="session")
def rig_file(pytestconfig):
    given = pytestconfig.getoption("rig")
    if not given and pytestconfig.getoption("target") not in TARGETS:
        pytest.exit("A port needs its rig file: add --rig=FILE.", 2)
    return Path(given or resources.TEMPLATES / "rigs" / "shear.toml")


@pytest.fixture(scope="session")
def rig(pytestconfig, rig_file):
    """The connection, the frame and the board."""
    target, options = pytestconfig.getoption("target"), {}
    if target == "chip":
        try:
            options["uf2"] = find_image(pytestconfig.getoption("uf2"))
        except GeoshearError as error:
            pytest.skip(str(error))
    with ExitStack() as stack:
        try:
            opened = stack.enter_context(open_rig(rig_file, target, **options))
            Sampler(*opened)  # refused while the board has a test or its samples, which must be left alone
        except GeoshearError as error:
            pytest.exit(str(error), 2)
        yield opened


@pytest.fixture
def connection(rig):
    yield rig[0]
    line = rig[0].line
    line.ask(protocol.STOP)
    status = line.ask(protocol.STATUS)
    if status["head"] != status["tail"]:
        line.read("", status["head"], status["head"], 0)


@pytest.fixture
def sampler(rig, connection):
    return Sampler(*rig)


@pytest.fixture
def jogger(rig, connection, pytestconfig):
    if not (connection.emulated or pytestconfig.getoption("allow_motion")):
        pytest.skip("nothing moves on a real rig without --allow-motion")
    with Jogger(*rig) as jogger:
        start_mm = jogger.readings().drive_mm
        yield jogger
    with Jogger(*rig) as back:
        nudge(back, start_mm - back.readings().drive_mm)


@pytest.fixture
def bench(connection):
    if not connection.emulated:
        pytest.skip("only an emulator can tell the truth or inject a fault")
    return connection.bench


@pytest.fixture
def start_logging(sampler):
    """Start a step that holds still, leaves the normal load alone, and logs 20 records a second at most."""

    def start(seconds=None):
        setup, line = sampler.setup, sampler.connection.line
        step = {"kind": fields.KINDS.index("hold"), "log_longest": setup.blocks(0.05)}
        line.ask(
            protocol.STEP, run="", index=0, step=step | {"ticks": setup.ticks(seconds) if seconds else 0}
        )
        line.ask(protocol.START, run="")

    return start

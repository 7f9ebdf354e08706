import pytest

from geoshear.api.targets import reach
from geoshear.link.firmware import describe_board
from geoshear.link.ports import PortBusy
from geoshear.link.replies import Hello
from geoshear_fw import protocol


def test_the_board_runs_this_firmware_with_this_pin_map(rig, connection):
    wanted, hello = describe_board(rig[2]), Hello.parse(connection.line.ask(protocol.HELLO))
    assert hello.protocol == protocol.VERSION
    assert (hello.firmware, hello.profile) == (wanted["firmware"], wanted["profile"])
    assert tuple(map(int, hello.micropython.split("."))) >= (1, 27)
    assert hello.ring_bytes >= 96 * 1024


def test_opening_the_port_again_finds_the_same_board_and_does_not_reset_it(connection):
    serial, boot = connection.serial_number, connection.line.ask(protocol.STATUS)["boot"]
    connection.open()
    assert connection.hello.serial == serial
    assert connection.line.ask(protocol.STATUS)["boot"] == boot


def test_a_second_host_is_kept_out(connection):
    assert Hello.parse(connection.line.ask(protocol.HELLO))
    with pytest.raises(PortBusy), reach(connection.locate()) as second:
        second.open()

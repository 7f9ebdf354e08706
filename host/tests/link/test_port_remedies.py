"""Each way of failing to reach a board gets its remedy."""

import errno
import json
import os
import select
import sys
import threading
from contextlib import contextmanager
from types import SimpleNamespace

import pytest
import serial

from geoshear.errors import RigError
from geoshear.link import ports
from geoshear.link.connection import Connection, NoFirmware
from geoshear.link.line import LinkLost
from geoshear_fw import protocol

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")


@pytest.fixture
def plug(monkeypatch):
    """Plug in Picos, by serial number, beside a serial adapter of another make."""

    def plug_in(**devices):
        found = [SimpleNamespace(vid=0x0403, pid=0x6001, serial_number="AAAA", device="adapter")]
        found += [SimpleNamespace(vid=0x2E8A, pid=5, serial_number=n, device=d) for n, d in devices.items()]
        monkeypatch.setattr(ports.list_ports, "comports", lambda: found)

    plug_in()
    return plug_in


@contextmanager
def board(**hello):
    """A pseudo-terminal that answers every frame with `hello`, or without one stays silent."""
    master, slave = os.openpty()
    done = threading.Event()

    def serve():
        splitter = protocol.Splitter(protocol.MAX_COMMAND)
        while not done.is_set():
            texts = splitter.feed(os.read(master, 4096)) if select.select([master], [], [], 0.01)[0] else []
            for text in texts if hello else []:
                greeting = json.dumps({"protocol": protocol.VERSION} | hello).encode()
                os.write(master, protocol.encode(protocol.decode(text)[0], protocol.OK, greeting))

    thread = threading.Thread(target=serve)
    thread.start()
    try:
        yield os.ttyname(slave)
    finally:
        done.set()
        thread.join()
        os.close(master)
        os.close(slave)


def test_with_no_board_there_are_instructions_for_a_bare_one(plug, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for arguments in ([], ["--board", "pico-hx711"]):
        status, _, error = cli("flash", *arguments)
        assert status == 2 and "No board is plugged in" in error and "BOOTSEL" in error


def test_a_board_is_found_by_its_serial_number_in_either_case(plug):
    plug(E6A1="first")
    assert ports.find_port() == "first"
    plug(E6A1="first", E6B2="second")
    assert ports.find_port("e6b2") == ports.find_port("E6B2") == "second"
    with pytest.raises(RigError, match="e6a1 on first, e6b2 on second. Give --port"):
        ports.find_port()
    with pytest.raises(RigError, match="AAAA is not plugged in. Found: e6a1"):
        ports.find_port("AAAA")


def test_a_missing_port_and_a_plain_file_are_refused(tmp_path):
    (tmp_path / "notes").write_text("kept", encoding="utf-8")
    for name in ("absent", "notes"):
        with pytest.raises(RigError, match="no such serial port"):
            ports.open_port(str(tmp_path / name))
    assert (tmp_path / "notes").read_text(encoding="utf-8") == "kept"


@pytest.mark.parametrize(
    ("platform", "error", "remedy"),
    [
        ("linux", serial.SerialException(errno.EACCES, "could not open port"), "Join the group"),
        ("darwin", serial.SerialException(errno.EBUSY, "could not open port"), "is busy"),
        (
            "win32",
            serial.SerialException("could not open port: PermissionError(13, 'x', None, 5)"),
            "is busy",
        ),
        (
            "win32",
            serial.SerialException("Cannot configure port: PermissionError(13, 'not functioning', None, 31)"),
            "does not work. Unplug",
        ),
        ("win32", serial.SerialException("could not open port: FileNotFoundError(2, 'x')"), "no such"),
    ],
)
def test_each_system_s_refusal_gets_its_remedy(monkeypatch, platform, error, remedy):
    def refuse(*_, **__):
        raise error

    monkeypatch.setattr(ports.serial, "Serial", refuse)
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform=platform))
    with pytest.raises(RigError, match=remedy):
        ports.open_port("COM3")


@posix
def test_a_port_is_held_exclusively_until_it_is_closed(plug):
    with board(serial="e6a1") as name:
        with Connection(name) as first:
            first.open()
            with pytest.raises(ports.PortBusy, match="geoshear stop"):
                Connection(name).open()
        with Connection(name) as second:
            assert second.line.ask(protocol.HELLO)["serial"] == "e6a1"


@posix
def test_a_silent_port_is_told_to_be_flashed_and_is_let_go(plug):
    with board() as name:
        connection = Connection(name)
        connection.slowness = 0.05
        with pytest.raises(NoFirmware, match="geoshear flash"):
            connection.open()
        ports.open_port(name).close()


@posix
def test_another_protocol_is_refused_except_for_flashing(plug):
    with board(serial="e6a1", protocol=protocol.VERSION + 1) as name, Connection(name) as connection:
        with pytest.raises(RigError, match=f"speaks protocol {protocol.VERSION + 1}.*geoshear flash"):
            connection.open()
        connection.open(any_protocol=True)
        assert connection.hello.serial == "e6a1"


@posix
def test_a_board_is_followed_to_its_new_port_and_no_other_takes_its_place(plug):
    with board(serial="e6a1") as old, board(serial="e6a1") as new, board(serial="e6b2") as other:
        plug(E6A1=old)
        with Connection(old) as connection:
            connection.open()
            plug(E6A1=new, E6B2=old)
            assert connection.locate() == new
        with pytest.raises(RigError, match="is board e6b2, not e6a1"):
            Connection(other, "E6A1").open()


def test_a_device_that_goes_in_the_middle_of_the_listing_is_passed_over(plug, monkeypatch):
    plug(E6A1="first")
    listings = [ports.list_ports.comports, lambda: int(None, 16)]  # as pyserial does with a vanished idVendor
    monkeypatch.setattr(ports.list_ports, "comports", lambda: listings.pop()())
    assert ports.find_port() == "first"


@posix
def test_a_port_that_fails_as_it_is_set_up_or_used_is_a_lost_board(plug, monkeypatch):
    import termios

    def fail(*_, **__):
        raise termios.error(errno.EIO, "Input/output error")

    with board(serial="e6a1") as name, Connection(name) as connection:
        connection.open()
        monkeypatch.setattr(serial.Serial, "write", fail)
        with pytest.raises(LinkLost):
            connection.line.status()
        monkeypatch.setattr(termios, "tcflush", fail)
        with pytest.raises(RigError, match="does not work. Unplug"):
            connection.open()


@posix
@pytest.mark.parametrize(("version", "most"), [(1, 32), (protocol.VERSION, protocol.MAX_READ)])
def test_a_board_is_asked_for_no_more_records_than_its_protocol_allows(plug, monkeypatch, version, most):
    counts = []
    with board(serial="e6a1", protocol=version) as name, Connection(name) as connection:
        monkeypatch.setattr(
            connection.line, "_exchange", lambda _, sent, __: counts.append(sent["count"]) or b""
        )
        for _ in range(2):
            connection.line.read("", 0, 0, 1000)
    assert counts == [most, most]

import random
from contextlib import contextmanager

import numpy as np

from geoshear.link.ports import open_port
from geoshear.store.run import AUX, KIND, TICK
from geoshear_fw import protocol


@contextmanager
def raw_port(connection):
    """Gives a function that sends bytes, and returns the first frame that answers."""
    connection.drop()
    splitter = protocol.Splitter(8192)
    with open_port(connection.locate()) as port:

        def exchange(data):
            port.write(data)
            for _ in range(round(250 * connection.slowness)):
                if texts := splitter.feed(port.read(max(1, port.in_waiting))):
                    return protocol.decode(texts[0])
            return None

        yield exchange


def collect(connection, between=lambda: None):
    """Every record of the running step, acknowledged as it comes."""
    rows, at = [], 0
    while True:
        between()
        status = connection.line.ask(protocol.STATUS)
        while at < status["head"]:
            rows.append(connection.line.read("", at, at, protocol.MAX_READ))
            at += len(rows[-1])
        if status["state"] != "running":
            assert (status["state"], status["lost"], status["missed"]) == ("complete", 0, 0)
            return np.concatenate(rows)


def assert_every_sample_is_there(rows, seconds, tick_hz):
    means = rows[rows[:, KIND] == protocol.MEAN]
    assert np.array_equal(np.diff(means[:, TICK]), means[1:, AUX] * protocol.BLOCK)
    assert means[:, AUX].sum() * protocol.BLOCK >= seconds * tick_hz - 2 * protocol.BLOCK


def test_garbage_and_control_keys_neither_stop_nor_restart_the_firmware(connection):
    boot = connection.line.ask(protocol.STATUS)["boot"]
    garbage = random.Random(0).randbytes(400).replace(b"~", b"") + b"\x03\x03\x04\x01\x02"
    with raw_port(connection) as exchange:
        assert exchange(garbage + protocol.encode(7, protocol.HELLO, b"{}"))[:2] == (7, protocol.OK)
    assert connection.line.ask(protocol.STATUS)["boot"] == boot


def test_a_damaged_frame_is_reported_and_not_obeyed(connection):
    rig = bytearray(protocol.encode(8, protocol.HELLO, b"{}"))
    rig[2] = ord("B") if rig[2] != ord("B") else ord("C")
    with raw_port(connection) as exchange:
        assert exchange(bytes(rig))[:2] == (0, protocol.GARBLED)


def test_a_repeated_command_acts_once(sampler, connection):
    """A second START would be refused, since the list is already running."""
    connection.line.ask(protocol.STEP, run="", index=0, step={"kind": 0})
    start = protocol.encode(9, protocol.START, b'{"run": ""}')
    with raw_port(connection) as exchange:
        assert exchange(start) == exchange(start) == (9, protocol.OK, b"{}")
        assert exchange(protocol.encode(10, protocol.START, b'{"run": ""}'))[1] == protocol.REFUSED


def test_no_sample_is_lost_when_the_port_keeps_being_closed(sampler, connection, start_logging):
    start_logging(2.0)
    assert_every_sample_is_there(collect(connection, connection.drop), 2.0, sampler.setup.tick_hz)


def test_no_sample_is_lost_on_a_noisy_line(sampler, connection, start_logging, bench):
    start_logging(2.0)
    repeats = connection.line.repeats
    bench("set_error_rate", share=0.001)
    try:
        rows = collect(connection)
        while connection.line.repeats == repeats:
            sampler.poll()
    finally:
        bench("set_error_rate", share=0.0)
    assert_every_sample_is_there(rows, 2.0, sampler.setup.tick_hz)

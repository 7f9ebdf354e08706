"""An emulated rig on a USB port, with what can befall it, its host and its files."""

import errno
import sqlite3
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from types import SimpleNamespace

from geoshear.errors import RigError
from geoshear.link import ports
from geoshear.running import live_run, recorder, session
from geoshear.store import runfile, writer
from geoshear_fw import protocol
from rigs import Lab, Script


class Killed(BaseException):
    """Ends the host where it stands, with no tidying up."""


@dataclass
class Made:
    """A record as the firmware made it. `launch` counts the times that the board was configured."""

    run: str
    launch: int
    number: int
    content: list  # kind, aux and channels
    true_s: float
    acknowledged: bool = False


class Witnessed(Lab):
    """`made` is every record that the firmware has put in its ring, through any number of resets.

    The host's clock is the rig's own, to which `outage_s` adds the time that both were switched off.
    """

    def before_boot(self):
        self.made, self.commands, self.outage_s, self.heard_s = [], [], 0.0, 0.0
        self._run, self._launch, self._unacknowledged = "", 0, []
        fresh = self.target._fresh_firmware
        self.target._fresh_firmware = lambda: self._tap(fresh())
        self._tap(self.target.loader)

    def _tap(self, loader):
        ring, commands = (
            loader.load("geoshear_fw.recording.ring").Ring,
            loader.load("geoshear_fw.link.commands").Commands,
        )
        push, acknowledge, restart, carry_out = ring.push, ring.acknowledge, ring.restart, commands._carry_out

        def tapped_push(ring, kind, aux, age, row):
            true_s = self.target.wires.now() + self.outage_s - age / self.setup.tick_hz
            self.made.append(Made(self._run, self._launch, ring.counters()[0], [kind, aux, *row], true_s))
            self._unacknowledged.append(self.made[-1])
            push(ring, kind, aux, age, row)

        def tapped_acknowledge(ring, number):
            while self._unacknowledged and self._unacknowledged[0].number < number:
                self._unacknowledged.pop(0).acknowledged = True
            acknowledge(ring, number)

        def tapped_restart(*arguments):
            self._launch, self._unacknowledged = self._launch + 1, []
            restart(*arguments)

        def tapped_carry_out(commands, code, payload):
            self.heard_s = self.target.wires.now()
            self.commands.append(code)
            result = carry_out(commands, code, payload)
            self._run = commands._run
            return result

        ring.push, ring.acknowledge, ring.restart = tapped_push, tapped_acknowledge, tapped_restart
        commands._carry_out = tapped_carry_out
        return loader

    def own_the_clock(self, patch):
        self.clock_began = began = time.time()
        patch.setattr(live_run, "time", SimpleNamespace(time=lambda: began + self.heard_s + self.outage_s))

    def on_usb(self, patch, folder):
        """From now on the board is on COM3, until `rename`."""
        self.names, open_port = ["COM3"], ports.open_port
        serial_number = self.connection.serial_number

        def by_name(name):
            if name != self.names[-1]:
                raise RigError(f"{name}: there is no such serial port.")
            return open_port(self.url)

        patch.setattr(ports, "attached_boards", lambda: {serial_number: self.names[-1]})
        patch.setattr(ports, "open_port", by_name)
        patch.setattr("geoshear.link.stop_request.user_state_path", lambda *_, **__: folder)
        self.connection.port = "COM3"

    def rename(self, seconds=1.0):
        self.names.append(f"COM{3 + len(self.names)}")
        self.run_alone(seconds)

    def run_alone(self, seconds):
        """With the cable out."""
        self.connection.bench("unplug", seconds=seconds)
        until(lambda: self.target.gateway.plugged)

    def reset(self, outage_s=0.0):
        loader = self.target.loader
        self.connection.bench("reset")
        until(lambda: self.target.loader is not loader)
        self.outage_s += outage_s

    def kill_when(self, condition, go=None, **options):
        def each(_, reading):
            if condition(reading):
                raise Killed

        try:
            (go or self.run)(Script(each), **options)
        except Killed:
            self.connection.drop()
        else:
            raise AssertionError("the moment never came")

    def stop_when(self, condition, go=None, **options):
        return (go or self.run)(Script(lambda me, reading: condition(reading) and me.stop()), **options)

    @property
    def stopped(self):
        return protocol.STOP in self.commands


def until(found, seconds=120):
    """The limit only ends a test that would hang."""
    deadline = time.monotonic() + seconds
    while not found():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.001)


def hurry(patch):
    """Shorten the waits that are meant for people and for slow disks."""
    for module, name in ((session, "_RETRY_S"), (session, "_IDLE_POLL_S"), (writer, "_LOCK_WAIT_S")):
        patch.setattr(module, name, 0.001)
    patch.setattr(session, "_GRACE_S", 0.0)
    patch.setattr(recorder, "_STUCK_S", 0.0)


class Disk:
    """While it is `full`, no run file can be made or changed."""

    def __init__(self, patch):
        self.full = False
        commit, put_in_place = writer.RunWriter.commit, runfile.files.put_in_place

        def last(_):
            if self.full:
                raise sqlite3.OperationalError("database or disk is full")

        def if_there_is_room(draft, path):
            if self.full:
                raise OSError(errno.ENOSPC, "No space left on device")
            put_in_place(draft, path)

        patch.setattr(writer.RunWriter, "commit", lambda writer, changes: commit(writer, [*changes, last]))
        patch.setattr(runfile.files, "put_in_place", if_there_is_room)


@contextmanager
def read_lock(path):
    """As a database viewer holds one."""
    with closing(sqlite3.connect(path, check_same_thread=False, timeout=60)) as db:
        db.execute("BEGIN")
        db.execute("SELECT count(*) FROM meta").fetchall()
        yield

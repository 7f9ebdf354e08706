"""Stop reaches the board, and a fault reaches the operator, whatever the host is waiting for.

How soon is measured by host/benchmarks/stop.py. Here each obstacle stays until the board has stopped.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import ExitStack

import pytest

from geoshear.api import running
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.link.ports import PortBusy
from geoshear.running import live_run
from geoshear.running.states import FROM_ANY, TRANSITIONS
from geoshear.store import writer
from mishaps import Disk, Witnessed, hurry, read_lock, until
from rigs import Script, short

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a pseudo-terminal")
HOLDING = short(travel="1 mm") | {"consolidation": {"until": "operator"}}


@pytest.fixture
def lab(tmp_path, monkeypatch):
    hurry(monkeypatch)
    with Witnessed(tmp_path, rig="low-cost", plan=short(travel="75 mm", rate="1 mm/min")) as lab:
        yield lab


def shearing(reading):
    return reading.purpose == "shear"


def stop_from_elsewhere(monkeypatch):
    """`geoshear stop`, to which the port is busy."""

    class Elsewhere(Connection):
        def open(self):
            raise PortBusy(self.locate())

    monkeypatch.setattr(running.targets, "reach", Elsewhere)
    return running.stop_rig()


def test_after_the_port_came_back_under_another_name(lab, monkeypatch, tmp_path):
    lab.on_usb(monkeypatch, tmp_path)
    said = []

    def each(_, reading):
        if shearing(reading) and len(lab.names) == 1:
            lab.rename()
        elif lab.connection.opened_as == "COM4" and not said:
            said.append(stop_from_elsewhere(monkeypatch))
            assert lab.stopped

    assert lab.run(Script(each)).status == "stopped"
    assert "has stopped the rig" in said[0]


def test_while_the_run_waits_at_continue_after_a_reset(lab, monkeypatch, tmp_path):
    class Away(Script):
        def ask(self, prompt):
            if prompt.action != "continue":
                super().ask(prompt)
            else:
                threading.Thread(target=lambda: said.append(stop_from_elsewhere(monkeypatch))).start()

    lab.on_usb(monkeypatch, tmp_path)
    said = []
    lab.at_travel(1, lab.target.reset)
    assert "reset: The board restarted" in lab.run(Away()).message
    until(lambda: said)
    assert "has stopped the rig" in said[0] and lab.stopped


def test_while_the_operator_s_own_code_is_stuck(lab):
    def each(operator, reading):
        if shearing(reading):
            operator.stop()
            until(lambda: lab.stopped)

    assert lab.run(Script(each)).status == "stopped"


def test_while_resume_is_still_reading_the_run(lab, monkeypatch):
    lab.kill_when(shearing)
    operator, read_run = Script(), live_run.read_run

    def slowly(*arguments, **options):
        operator.stop()
        until(lambda: lab.stopped)
        return read_run(*arguments, **options)

    monkeypatch.setattr(live_run, "read_run", slowly)
    assert lab.resume(operator).status == "stopped"


def test_while_another_program_holds_a_read_lock(lab):
    with ExitStack() as locks:

        def each(operator, reading):
            if shearing(reading) and reading.storing and not operator.news:
                locks.enter_context(read_lock(reading.path))
            elif not reading.storing:
                operator.stop()

        with pytest.raises(InputError, match="locked.*The rig has stopped.*geoshear resume"):
            lab.run(Script(each))
        assert lab.status()["state"] == "stopped"
    lab.stop_when(shearing, lab.resume)
    assert len(lab.runs[0].records) == len(lab.made)


def test_the_status_goes_on_while_the_disk_hangs(lab, monkeypatch):
    monkeypatch.setattr(live_run, "_IN_STEP_PATIENCE_S", 0.05)
    commit, free, unstored = writer.RunWriter.commit, threading.Event(), []

    def hanging(*arguments):
        assert lab.model.position_mm < 1 or free.wait(120)
        return commit(*arguments)

    def each(operator, reading):
        if lab.model.position_mm > 1 and not reading.storing:
            unstored.append(reading.displacement_mm)
        if len(unstored) == 4:
            free.set()
        if free.is_set() and reading.storing:
            operator.stop()

    monkeypatch.setattr(writer.RunWriter, "commit", hanging)
    monkeypatch.setattr("geoshear.running.session._GRACE_S", 60.0)
    assert lab.run(Script(each)).status == "stopped"
    assert unstored[3] > unstored[0] + 1
    assert len(lab.runs[0].records) == len(lab.made)


def test_an_emergency_stop_is_shown_while_the_file_cannot_be_written(lab, monkeypatch):
    disk = Disk(monkeypatch)

    class Told(Script):
        def tell(self, text):
            if "emergency-stop" in text:
                assert disk.full and "emergency-stop" in self.readings[-1].fault
                disk.full = False

    lab.at_travel(1, lambda: setattr(disk, "full", True))
    lab.at_travel(3, lambda: lab.bench.open_switch("emergency_stop"))
    assert lab.run(Told()).status == "fault"
    assert len(lab.runs[0].records) == len(lab.made)


def start(lab, *more, **streams):
    arguments = ["run", lab.plan, "--rig", lab.rig, "--out", lab.out, "--port", lab.url, *more]
    return subprocess.Popen([sys.executable, "-m", "geoshear", *arguments], **streams)


@pytest.mark.slow
@posix
def test_while_ctrl_s_has_frozen_the_terminal(tmp_path):
    import termios

    master, terminal = os.openpty()
    with Witnessed(tmp_path, rig="low-cost", plan=HOLDING) as lab:
        termios.tcflow(terminal, termios.TCOOFF)
        host = start(lab, "--yes", stdout=terminal)
        until(lambda: lab.model.normal_n > 1000)
        assert "has stopped the rig" in running.stop_rig(lab.url) and lab.stopped
        until(lambda: lab.runs[0].meta.status == "stopped")
        assert host.poll() is None
        termios.tcflow(terminal, termios.TCOON)
        shown = b""
        while b"The data is kept" not in shown:
            shown += os.read(master, 4096)
        assert host.wait() == 1
    os.close(master)
    os.close(terminal)


@posix
def test_sigterm_leaves_a_holding_stage_running(tmp_path):
    with Witnessed(tmp_path, rig="low-cost", plan=HOLDING) as lab:
        host = start(lab, "--yes", stdout=subprocess.PIPE, text=True)
        while "Consolidating" not in host.stdout.readline():
            assert host.poll() is None
        host.send_signal(signal.SIGTERM)
        assert "was not stopped" in host.communicate()[0] and not lab.stopped
        outcome = lab.resume(Script(lambda me, reading: reading.purpose == "consolidate" and me.end_stage()))
    assert outcome.status == "complete"
    assert not lab.runs[0].gaps and "departure" not in [event.kind for event in lab.runs[0].log]


def test_a_shutdown_stops_a_moving_drive(lab):
    assert lab.run(Script(lambda me, reading: shearing(reading) and me.detach())).status == "stopped"
    assert lab.status()["state"] == "stopped"


@pytest.mark.slow
@posix
def test_a_closed_output_and_a_stray_byte_end_no_test(tmp_path):
    with Witnessed(tmp_path, rig="low-cost", plan=short(travel="1 mm")) as lab:
        host = start(lab, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        host.stdout.close()
        host.stdin.write(b"n 21 \xb0C in the bath\n" + b"\n" * 5)
        host.stdin.close()
        assert (host.stderr.read(), host.wait()) == (b"", 0)
    assert "21 \ufffdC in the bath" in [event.text for event in lab.runs[0].log]


def test_the_manual_draws_every_transition(pytestconfig):
    page = (pytestconfig.rootpath / "docs" / "developer" / "runs.md").read_text(encoding="utf-8")
    drawn = {tuple(line.split(":")[0].split()[::2]) for line in page.splitlines() if " --> " in line}
    own = {(before, after) for before in TRANSITIONS for after in TRANSITIONS[before]}
    assert own <= drawn and all(pair in own or pair[1] in FROM_ANY or pair[0] == "[*]" for pair in drawn)

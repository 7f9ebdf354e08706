"""How soon Stop reaches the board while the host is blocked: python host/benchmarks/stop.py [TRIALS]

The board is the `emulator` target at real time, and the host is `geoshear run` or `resume` in a process of
its own. Stop is timed from the request, as `geoshear stop` posts it, or from Ctrl-C, to the firmware's
taking the command. POSIX only. The exit status is 1 if any took over 100 ms.
"""

import json
import os
import signal
import sqlite3
import subprocess
import sys
import tempfile
import termios
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from geoshear.link.stop_request import StopRequest
from geoshear_fw import protocol

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from mishaps import Witnessed, read_lock, until  # noqa: E402
from rigs import short  # noqa: E402

LIMIT_MS = 100
PLAN = short() | {"consolidation": {"until": "operator"}, "logging": {"spacing": "even", "time": "0.2 s"}}
# What only the host's own process can be made to meet. It begins once the file `flag` exists.
HOST = """
import os, sys, time
from geoshear.cli import main
from geoshear.link import connection, ports
from geoshear.store import writer
flag, trouble, url = sys.argv[1:4]
commit, open_port = writer.RunWriter.commit, ports.open_port
def hanging(*arguments):
    while trouble == "hung disk" and os.path.exists(flag):
        time.sleep(0.1)
    return commit(*arguments)
writer.RunWriter.commit = hanging
if trouble == "renamed port":
    connection.Connection.locate = lambda _: flag + str(os.path.exists(flag))
    ports.open_port = lambda _: open_port(url)
main(sys.argv[4:])
"""


class Trial:
    def __init__(self, lab: Witnessed, folder: Path, state: str) -> None:
        self.lab, self.state, self.flag, self.port = lab, state, folder / "flag", lab.url
        self.keys, self.terminal = os.openpty()
        self.host = self.start("run", lab.plan, "--rig", lab.rig, "--out", lab.out)
        self.await_text("> Mount")
        os.write(self.keys, b"\n")
        self.await_text("Load the hanger")
        os.write(self.keys, b"\n")
        self.await_text("Consolidating")

    def start(self, *arguments: Any) -> subprocess.Popen[bytes]:
        command = [sys.executable, "-c", HOST, self.flag, self.state, self.lab.url, *arguments]
        return subprocess.Popen([*command, "--port", self.lab.url], stdin=self.terminal, stdout=self.terminal)

    def await_text(self, text: str) -> None:
        shown = b""
        while text.encode() not in shown:
            shown += os.read(self.keys, 4096)
        time.sleep(0.3)

    def block(self, held: ExitStack) -> None:
        path = next(self.lab.out.glob("*.sqlite"))
        if self.state == "frozen terminal":
            termios.tcflow(self.terminal, termios.TCOOFF)
        elif self.state == "read lock":
            held.enter_context(read_lock(path))
        elif self.state == "hung disk":
            self.flag.touch()
        elif self.state == "renamed port":
            self.flag.touch()
            self.lab.run_alone(0.5)
            self.await_text("The link is back")
            self.port = f"{self.flag}True"
        elif self.state == "at Continue":
            self.lab.reset()
            self.await_text("Continue")
        elif self.state == "reading a million records":
            self.resume_a_long_run(path)
            return
        time.sleep(1 + np.random.default_rng().random())

    def resume_a_long_run(self, path: Path) -> None:
        self.interrupt()
        self.host.wait()
        with closing(sqlite3.connect(path)) as db, db:
            db.executemany(f"INSERT INTO records VALUES (?{', 0' * 14})", zip(range(-1_000_000, 0)))
        self.lab.commands.clear()
        self.host = self.start("resume", self.lab.out)
        until(lambda: protocol.STATUS in self.lab.commands)
        time.sleep(0.5)

    def interrupt(self) -> None:
        self.host.send_signal(signal.SIGINT)

    def time_ms(self, ask: Callable[[], object]) -> float:
        assert not self.lab.stopped
        began = time.perf_counter()
        ask()
        until(lambda: self.lab.stopped, 20)
        return 1000 * (time.perf_counter() - began)


@contextmanager
def blocked(state: str) -> Iterator[Trial]:
    with ExitStack() as held:
        folder = Path(held.enter_context(tempfile.TemporaryDirectory()))
        lab = held.enter_context(Witnessed(folder, rig="low-cost", plan=PLAN, realtime=True))
        trial = Trial(lab, folder, state)
        try:
            trial.block(held)
            yield trial
        finally:
            trial.host.kill()
            trial.host.wait()
            StopRequest(trial.port).clear()
            os.close(trial.keys)
            os.close(trial.terminal)


def main(trials: int) -> None:
    states = ("free", "renamed port", "frozen terminal", "read lock", "hung disk", "at Continue")
    worst = {}
    for state in (*states, "reading a million records"):
        times_ms = []
        for number in range(trials):
            with blocked(state) as trial:
                request = StopRequest(trial.port).post
                times_ms.append(trial.time_ms(trial.interrupt if number % 2 else request))
        worst[state] = max(times_ms)
        print(
            json.dumps(
                {"state": state, "median_ms": round(np.median(times_ms)), "worst_ms": round(worst[state])}
            ),
            flush=True,
        )
    sys.exit(max(worst.values()) > LIMIT_MS)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 6)

"""Attends one run: stores its records, and outlasts a lost link, a full disk or a reset."""

import datetime
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from geoshear.errors import GeoshearError, InputError, RigError
from geoshear.link.connection import Connection
from geoshear.link.line import LinkLost
from geoshear.link.stop_request import StopRequest
from geoshear.procedures import faults
from geoshear.procedures.setup import Setup
from geoshear.running import launch
from geoshear.running.collector import Collector
from geoshear.running.duties import CONFIRMED, Duties
from geoshear.running.operator import Desk, Operator, Prompt, Reading
from geoshear.running.progress import Progress
from geoshear.store.run import AUX, FIRST_CHANNEL, KIND, STEP, Integers, read_run
from geoshear.store.runfile import RunFile, now
from geoshear_fw import protocol

_OVER = ("complete", "stopped", "fault")
_RETRY_S = 0.5
_IDLE_POLL_S = 0.1


class Session:
    def __init__(self, connection: Connection, setup: Setup, file: RunFile, operator: Operator) -> None:
        run = read_run(file)
        self._connection, self._file, self._operator = connection, file, operator
        self._setup = replace(setup, tick_hz=run.meta["tick_hz"])
        self._desk = Desk(operator)
        self._meta = run.meta
        self._token: str = run.meta["run"]
        self._units = run.job.plan.units
        self._duties = Duties(connection, self._setup, file, run, self._desk, self.log)
        self._stages = self._duties.stages
        self._collector = Collector(file, self._token, run.meta["first_record"])
        self.progress = Progress(run.name, file.path, self._setup, run.job.plan, self._stages)
        self.progress.zeros = dict(run.zero_counts)
        self.progress.ring_records = connection.hello["ring_bytes"] // protocol.RECORD_BYTES
        self._reading: Reading | None = None
        self._tick: int | None = None
        self._trouble = ""
        self._stop_sent = False
        self._unlogged: list[tuple[str, str, int | None]] = []
        self.fault = self.early_ending = ""

    def attend(self) -> str:
        """Returns "complete", "stopped" or "fault", once every record is stored."""
        stop_request = StopRequest(self._connection.locate())
        stop_request.clear()
        interrupted = False
        while True:
            try:
                if stop_request.pending():
                    self._operator.stop()
                outcome = self._turn()
                if self._stop_sent:
                    stop_request.clear()
                if outcome:
                    break
            except LinkLost as error:
                self._reconnect(error)
            except InputError as error:
                self._wait_for_disk(error)
            except KeyboardInterrupt:
                if interrupted:
                    raise
                interrupted = True
                self._operator.stop()
                self._collector.rewind()
        self._desk.withdraw()
        if interrupted:
            raise KeyboardInterrupt
        return outcome

    def _ask(self, code: int, **fields: Any) -> dict[str, Any]:
        return self._connection.line.ask(code, run=self._token, **fields)

    def log(self, kind: str, text: str) -> None:
        """It reaches the file at the next turn, so a full disk never delays a command."""
        self._unlogged.append((kind, text, self._tick))
        if kind not in ("operator", "note"):
            self._operator.tell(text)

    def _turn(self) -> str:
        if self._operator.stopping and not self._stop_sent:
            self._ask(protocol.STOP)
            self._stop_sent = True
            self.log("operator", "Stopped the test.")
        status = self._ask(protocol.STATUS)
        if status["run"] == self._token:
            self._tick = status["tick"]
            self._duties.obey(status, self._reading)
        self._store(status)
        if status["run"] != self._token or status["state"] == "idle":
            return self._lost_its_run(status)
        self._reading = self.progress.reading(status, self._collector.stored - self._meta["first_record"])
        self._operator.show(self._reading)
        if status["state"] in _OVER and self._collector.has_all(status):
            return self._close(status)
        if status["state"] == "prompt":
            self._duties.prompt(status, self._collector.has_all(status))
        elif status["state"] == "running" and self._stages[self._reading.stage].watch.degree:
            self._duties.judge(status)
            self.progress.degree = self._duties.degree
        self._collector.fetch(self._connection.line, status, None if self._stop_sent else self._operator)
        if status["state"] not in _OVER and not self._operator.stopping:
            waiting = self._operator.prompt or status["state"] == "paused"
            self._desk.wait(_IDLE_POLL_S if waiting else self._connection.poll_s)
        return ""

    def _store(self, status: dict[str, Any]) -> None:
        self._notice(self._collector.store())
        while self._unlogged:
            self._file.log(*self._unlogged[0])
            del self._unlogged[0]
        known = self._meta.get("regulator", -1)
        if status["run"] == self._token and abs(status["regulator"] - known) > max(20, known // 200):
            self._set_meta(regulator=status["regulator"])  # a board that resets cannot read it back
        if self._trouble:
            self._trouble = ""
            self.log("link", "The run file can be written again.")

    def _set_meta(self, **values: Any) -> None:
        self._file.set_meta(**values)
        self._meta |= values

    def _notice(self, rows: Integers) -> None:
        for row in rows[rows[:, KIND] >= protocol.ZERO].tolist():
            channels = row[FIRST_CHANNEL:]
            if row[KIND] == protocol.ZERO:
                self.progress.zeros |= {slot: c for slot, c in enumerate(channels) if row[AUX] >> slot & 1}
            elif row[KIND] == protocol.EVENT and protocol.EVENTS[row[AUX]] == "end":
                ending = protocol.ENDINGS[channels[0]]
                if ending == "failure" and self._stages[row[STEP]].purpose == "shear":
                    self.log("ending", faults.GAVE_WAY)
                elif ending in faults.ENDINGS:
                    self.early_ending = faults.ENDINGS[ending]
                    self.log("ending", self.early_ending)

    def _close(self, status: dict[str, Any]) -> str:
        outcome: str = status["state"]
        if outcome == "fault":
            self.fault = faults.explain(status, self._setup.frame, self._units)
        if self._meta["status"] != outcome:
            if self.fault:
                self._file.log("fault", self.fault, self._tick)
            if status["lost"]:
                self._file.log(
                    "departure", f"The board had no room for {status['lost']} records.", self._tick
                )
            self._set_meta(status=outcome, ended=now())
        return outcome

    def _lost_its_run(self, status: dict[str, Any]) -> str:
        if status["run"] not in ("", self._token):
            raise RigError(f"{self._file.path}: the board now holds another run. Resume that one's folder.")
        if self._meta["status"] == "running" and status["run"] != self._token:
            self.fault = (
                "reset: The board restarted, after a power cut or by its watchdog, and stopped the drive. "
                "Check its power and its USB cable. Samples that it had not yet handed over are lost."
            )
            self._file.log("fault", self.fault, self._tick)
            self._operator.tell(self.fault)
            self._set_meta(status="fault", ended=now())
        if self._meta["status"] == "running" and self._collector.stored == self._meta["first_record"]:
            self._launch()  # it had been set up, but not yet started
        elif self._operator.stopping or not self.offer_to_continue():
            return str(self._meta["status"]).replace("running", "stopped")
        return ""

    def offer_to_continue(self) -> bool:
        run = read_run(self._file)
        index = launch.first_unfinished(run)
        if index >= len(self._stages):
            self._set_meta(status="complete")
            return False
        counted = self._setup.slot(self._setup.gauge) >= protocol.SCALE
        restarted = self._ask(protocol.STATUS)["boot"] != self._meta["boot"]
        origin = "the last stored position" if counted and restarted else "the gauge's present reading"
        what = f'{run.name} in the stage "{self._stages[index].label}", from {origin}'
        unseen = " The board may have got further than the stored records show." if restarted else ""
        text = (
            f"Continue {what}?{unseen} The report will state the interruption. Keep clear: the rig may move."
        )
        if not self._desk.confirm(Prompt(text, "continue")):
            return False
        self._launch()
        begun = any(event.text.startswith(CONFIRMED) for event in run.log)
        ahead = any(stage.purpose in ("shear", "pulses") for stage in self._stages[index:])
        self.log("departure" if begun and ahead else "operator", f"Continued {what}, after an interruption.")
        return True

    def _launch(self) -> None:
        run = read_run(self._file)
        absent_s = max(0.0, time.time() - self._file.path.stat().st_mtime) if len(run.records) else 0.0
        if ended := run.meta.get("ended"):
            absent_s = max(absent_s, time.time() - datetime.datetime.fromisoformat(ended).timestamp())
        launch.take_up(self._connection, self._setup, run, self._stages, absent_s)
        self._set_meta(status="running", boot=self._ask(protocol.STATUS)["boot"])
        self._collector.rewind()
        self.fault = ""

    def _reconnect(self, error: LinkLost) -> None:
        self._duties.end_nudge()
        self.log("link", f"{error} The board carries on; waiting for it.")
        while True:
            if self._reading:
                self._operator.show(replace(self._reading, linked=False))
            with suppress(GeoshearError):
                self._connection.open()
                self.log("link", "The link is back.")
                return
            if self._operator.stopping or not self._connection.can_return():
                raise RigError(
                    "The board cannot be reached, and may still be running: to stop it, use the emergency "
                    f"stop. When it is back, `geoshear resume {self._file.path.parent}` collects its samples."
                )
            self._desk.wait(_RETRY_S)

    def _wait_for_disk(self, error: InputError) -> None:
        if self._stop_sent:
            raise InputError(f"{error} The rig has stopped; `geoshear resume` will collect its samples.")
        if self._trouble != str(error):
            self._trouble = str(error)
            self.log("link", f"{error} The board keeps its samples meanwhile.")
        self._desk.wait(_RETRY_S)

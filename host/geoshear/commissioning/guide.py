"""Leading an operator through a measurement on the rig."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from geoshear import units
from geoshear.commissioning.jogging import Jogger, Readings
from geoshear.config.board import Board
from geoshear.config.rig import Rig
from geoshear.config.rig_file import kind_of
from geoshear.errors import GeoshearError, RigError
from geoshear.link.connection import Connection
from geoshear.link.line import LinkLost
from geoshear.remedies import Action, Message
from geoshear.running.operator import Operator, OperatorInbox, Prompt, Request

_NUDGE_MM_MIN = 20.0
_PLACES = {"mm": 3, "in": 4, "kPa": 1}


class Stopped(RigError):
    """By the operator."""


@dataclass(frozen=True)
class Guide:
    jogger: Jogger
    operator: Operator
    system: units.System

    def confirm(self, text: str, action: str) -> bool:
        """Meanwhile the operator may move the drives, as to bring one up to a block."""
        data = {"ram": True} if self.jogger.sampler.rig.normal.drive else {}
        inbox, prompt = OperatorInbox(self.operator), Prompt(text, action, data)
        try:
            while (answer := inbox.verdict(prompt)) is None and not inbox.dismissed:
                kind, distance_mm = inbox.next_request() or (None, "")
                if kind in (Request.NUDGE, Request.NUDGE_RAM):
                    self._nudge(float(distance_mm), kind is Request.NUDGE_RAM)
                elif not kind:
                    inbox.wait(0.2)
        finally:
            inbox.withdraw()
        if answer:
            self.jogger.sampler.connection.perform(action, {})
        return bool(answer)

    def _nudge(self, distance_mm: float, normal: bool) -> None:
        sampler = self.jogger.sampler
        sampler.restart()
        try:
            rate_mm_min = min(_NUDGE_MM_MIN, sampler.rig.drive.max_speed_mm_min)
            if normal:
                self.jogger.move_ram(distance_mm)
            now = self.jogger.readings() if normal else self.jogger.move_by(distance_mm, rate_mm_min)
            force_n = now.values[sampler.setup.sensor("normal" if normal else "force")]
            self.operator.tell(f"Moved. The load cell reads {units.show(force_n, 'force', self.system, 2)}.")
        except (Stopped, LinkLost):
            raise
        except GeoshearError as error:
            self.operator.tell(error.message)
            sampler.restart()

    def ask(self, text: str, action: str) -> None:
        if not self.confirm(text, action):
            raise Stopped("Stopped, and nothing was saved.")


def _figures(now: Readings, rig: Rig, system: units.System) -> list[tuple[str, str, str]]:
    loads = rig.named("force", "normal", "pressure")
    figures = []
    for name, value, kind in [
        *((name, now.values[name], kind_of(rig.sensors[name].role)) for name in loads),
        ("drive", now.drive_mm, "length"),
    ]:
        unit = units.unit_of(kind, system)
        figures.append((name, f"{units.to_unit(value, unit, kind):z.{_PLACES.get(unit, 0)}f}", unit))
    return figures


@contextmanager
def guide_on(
    connection: Connection, rig: Rig, board: Board, operator: Operator, system: units.System = "SI"
) -> Iterator[Guide]:
    """The operator's Stop ends whatever the guide's jogger is doing."""

    def obey(now: Readings) -> None:
        operator.show_figures(_figures(now, rig, system))
        inbox = OperatorInbox(operator)
        if inbox.dismissed:
            raise Stopped(Message("Stopped, and nothing was saved. Back off any load with ", Action.JOG, "."))
        if not operator.prompt and inbox.next_request():
            operator.tell("A measurement cannot be held or cut short. It can be stopped, and begun again.")

    with Jogger(connection, rig, board, obey) as jogger:
        yield Guide(jogger, operator, system)

"""Leading an operator through a measurement on the rig."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from geoshear.commissioning.jogging import Jogger, Readings
from geoshear.config.board import Board
from geoshear.config.frame import Frame
from geoshear.errors import RigError
from geoshear.link.connection import Connection
from geoshear.running.operator import Desk, Operator, Prompt


class Stopped(RigError):
    """By the operator."""


@dataclass(frozen=True)
class Guide:
    jogger: Jogger
    operator: Operator

    def confirm(self, text: str, action: str) -> bool:
        if confirmed := Desk(self.operator).confirm(Prompt(text, action)):
            self.jogger.sampler.connection.perform(action, {})
        return confirmed

    def ask(self, text: str, action: str) -> None:
        if not self.confirm(text, action):
            raise Stopped("Stopped, and nothing was saved.")


@contextmanager
def guide_on(connection: Connection, frame: Frame, board: Board, operator: Operator) -> Iterator[Guide]:
    """The operator's Stop ends whatever the guide's jogger is doing."""

    def obey(_: Readings) -> None:
        if Desk(operator).dismissed:
            raise Stopped("Stopped, and nothing was saved. Back off any load with `geoshear jog`.")

    with Jogger(connection, frame, board, obey) as jogger:
        yield Guide(jogger, operator)

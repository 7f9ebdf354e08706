"""What the two emulated targets share: a bench, a gateway, and the requests that act on them."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from geoshear.config.rig_file import RigFile
from geoshear.emulator.bench import Bench
from geoshear.emulator.gateway import Gateway
from geoshear.emulator.options import EmulatorOptions, EmulatorState
from geoshear.emulator.wires import Wires
from geoshear.link.description import BoardDescription


class Target(ABC):
    name: str
    in_step = False  # whether its clock waits for the host

    def __init__(self, wires: Wires, rig: RigFile, board: BoardDescription, options: EmulatorOptions) -> None:
        self.wires = wires
        self.bench = bench = Bench(wires, rig, board, options)
        self.gateway = Gateway(options.get("port", 0), self._obey, options.get("seed", 0))
        self.closing = False
        self.requests: dict[str, Callable[..., Any]] = {
            action.__name__: action
            for action in (
                *(self.describe, self.reset, self.unplug, self.set_error_rate),
                *(bench.truth, bench.perform, bench.open_switch, bench.force_sensor, bench.stick_sensor),
                *(bench.rescale_sensor, bench.set_motor, bench.set_supply, bench.silence_adc),
            )
        }

    def _obey(self, name: str, arguments: dict[str, Any]) -> Any:
        return self.requests[name](**arguments)

    def describe(self) -> EmulatorState:
        return {"target": self.name, "in_step": self.in_step, "busy": self.gateway.connected}

    def set_error_rate(self, share: float) -> None:
        self.gateway.error_rate = share

    def unplug(self, seconds: float) -> None:
        """Pull the cable for so long, by the rig's clock, with the board still powered."""
        self.gateway.hang_up()
        self.gateway.plugged = False
        self.wires.after(seconds, lambda: setattr(self.gateway, "plugged", True))

    @abstractmethod
    def reset(self) -> None:
        """Reset the controller. The other chips keep their state."""

    @abstractmethod
    def run(self) -> None:
        """Serve until `closing` is set."""

"""All that the models see of a controller: its pins, its buses and the time."""

from collections.abc import Callable
from typing import Protocol


class SpiDevice(Protocol):
    def transfer(self, data: bytes | bytearray, mode: int, clock_hz: float) -> bytes | bytearray:
        """Some or all of a frame's bytes. Returns what the device sent meanwhile."""


class Wires(Protocol):
    # By pin. A target that makes no pulses for PIO or PWM passes a whole word, or a duty, through these.
    shortcuts: dict[int, Callable[[], int]]

    def now(self) -> float:
        """Seconds since the bench was switched on."""

    def after(self, delay_s: float, action: Callable[[], None]) -> None: ...

    def drive(self, pin: int, level: bool) -> None:
        """Set the level at one of the controller's inputs."""

    def listen(self, pin: int, changed: Callable[[bool], None], idle: bool = False) -> None:
        """Follow one of its outputs. `idle` is where the board's resistor holds it during a reset."""

    def attach(self, bus: int, device: SpiDevice) -> None: ...

    def steps(self, step_pin: int, direction_pin: int) -> Callable[[], int]:
        """Returns a function that gives the net count of step pulses so far."""

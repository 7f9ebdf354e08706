"""A stand-in for MicroPython's `machine` module, as far as the firmware uses it."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from geoshear.emulator.virtual.pico import Pico, Reset

_PERIPHERAL_HZ = 48_000_000
_WATCHDOG_CLEAR = {"rp2040": 0x4005B000, "rp2350": 0x400DB000}
_LONGEST_WATCHDOG_MS = 8388


class Pin:
    IN, OUT = 0, 1
    PULL_UP = 1
    IRQ_FALLING, IRQ_RISING = 4, 8
    pico: Pico

    def __init__(self, number: int, mode: int = -1, pull: int = -1, value: int = 0) -> None:
        self.number = number
        self._levels = self.pico.levels
        if mode == self.OUT:
            self.pico.output(number, bool(value))
        elif pull == self.PULL_UP and not self.pico.driven[number]:
            self._levels[number] = True

    def value(self, level: int | None = None) -> int:
        if level is None:
            return self._levels[self.number]
        level = level != 0
        if self._levels[self.number] != level:
            self._levels[self.number] = level
            for listener in self.pico.listeners[self.number]:
                listener(level)
        return 0

    def irq(self, handler: Callable[["Pin"], None] | None, trigger: int = 12, hard: bool = False) -> None:
        if handler and not hard:
            raise NotImplementedError("soft interrupts are not modelled")
        wanted = {False: trigger & self.IRQ_FALLING, True: trigger & self.IRQ_RISING}

        def edge(level: bool) -> None:
            if handler and wanted[level]:
                handler(self)

        self.pico.on_edge[self.number] = edge


class SPI:
    pico: Pico

    def __init__(self, bus: int, baudrate: int, polarity: int, phase: int, **pins: Pin) -> None:
        for role, place in (("miso", 0), ("sck", 2), ("mosi", 3)):
            if pins[role].number % 4 != place or pins[role].number // 8 % 2 != bus:
                raise ValueError(f"bad {role.upper()} pin")
        self._transfer = self.pico.devices[bus].transfer
        self.pico.buses[bus] = self
        self._mode = 2 * polarity + phase
        self._clock_hz = _PERIPHERAL_HZ / (2 * -(-_PERIPHERAL_HZ // (2 * baudrate)))

    def write(self, data: bytes | bytearray) -> None:
        self._transfer(data, self._mode, self._clock_hz)

    def write_readinto(self, data: bytearray, into: bytearray) -> None:
        into[:] = self._transfer(data, self._mode, self._clock_hz)


class PWM:
    """Its pulses are not made. The model on its pin asks for their duty."""

    pico: Pico

    def __init__(self, pin: Pin, freq: int, duty_u16: int) -> None:
        pico, boot = self.pico, self.pico.boots
        self._duty = duty_u16
        pico.shortcuts[pin.number] = lambda: self._duty if pico.boots == boot else 0

    def duty_u16(self, duty: int) -> None:
        self._duty = duty


class Timer:
    pico: Pico

    def __init__(self, number: int) -> None:
        if number != -1:
            raise ValueError("Timer doesn't exist")
        self._fire: Callable[[], None] | None = None

    def init(self, callback: Callable[["Timer"], None], hard: bool, freq: int = 0, period: int = 0) -> None:
        period_s = 1_000_000 // freq / 1e6 if freq else period / 1e3
        pico, boot = self.pico, self.pico.boots

        def fire() -> None:
            if self._fire is fire and pico.boots == boot:
                pico.after(period_s, fire)
                callback(self)

        self._fire = fire
        pico.after(period_s, fire)

    def deinit(self) -> None:
        self._fire = None


class Watchdog:
    def __init__(self, pico: Pico, mcu: str) -> None:
        self._pico = pico
        self._boot = pico.boots
        self._clear = _WATCHDOG_CLEAR[mcu]
        self._timeout_s = self._fed_s = 0.0

    def start(self, timeout: int) -> "Watchdog":
        if timeout > _LONGEST_WATCHDOG_MS:
            raise ValueError(f"timeout exceeds {_LONGEST_WATCHDOG_MS}")
        self._timeout_s = timeout / 1e3
        self.feed()
        self._look()
        return self

    def feed(self) -> None:
        self._fed_s = self._pico.time_s

    def _look(self) -> None:
        if self._timeout_s and self._pico.boots == self._boot:
            left_s = self._fed_s + self._timeout_s - self._pico.time_s
            if left_s < 1e-6:
                raise Reset
            self._pico.after(left_s, self._look)

    def __setitem__(self, address: int, value: int) -> None:
        """As `mem32`: the only register modelled is the one that stops the watchdog."""
        if (address, value) != (self._clear, 1 << 30):
            raise NotImplementedError(f"no register at {address:#x}")
        self._timeout_s = 0.0


def machine_module(pico: Pico, mcu: str, serial: bytes) -> Any:
    """Interrupts run only while the firmware waits, so turning them off needs no model."""
    watchdog = Watchdog(pico, mcu)
    return SimpleNamespace(
        **{kind.__name__: type(kind.__name__, (kind,), {"pico": pico}) for kind in (Pin, PWM, SPI, Timer)},
        WDT=watchdog.start,
        mem32=watchdog,
        disable_irq=int,
        enable_irq=int,
        unique_id=lambda: serial,
        freq=lambda: 125_000_000 if mcu == "rp2040" else 150_000_000,
    )

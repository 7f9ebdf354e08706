"""The `chip` target: the official MicroPython image on rp2040py, an emulator of the RP2040's instructions."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.rp2040 import RP2040
from rp2040py.simulator import Simulator
from rp2040py.usb.cdc import USBCDC
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from geoshear.config.rig_file import RigFile
from geoshear.emulator.flash_cache import CachedCore
from geoshear.emulator.options import EmulatorOptions
from geoshear.emulator.probes import Probes
from geoshear.emulator.target import Target
from geoshear.emulator.wires import SpiDevice
from geoshear.link.description import BoardDescription

_FILESYSTEM = slice(0xA0000, 0x200000)
_PACKET_S = 55e-6  # 64 bytes at full speed
_DATA_ENDPOINT = 2
_NEVER = 1 << 62
_BATCH_NS = 5e6


class ChipWires:
    def __init__(self, mcu: Any) -> None:
        self._mcu = mcu
        self._clock = mcu.clock
        self._levels: dict[int, bool] = {}
        self._refreshers: list[Callable[[], None]] = []
        self.shortcuts: dict[int, Callable[[], int]] = {}
        self.on_drive: dict[int, Callable[[bool], None]] = {}

    def now(self) -> float:
        return self._clock.nanos / 1e9

    def after(self, delay_s: float, action: Callable[[], None]) -> None:
        self._clock.create_alarm(action).schedule(delay_s * 1e9)

    def drive(self, pin: int, level: bool) -> None:
        if self._levels.get(pin) != level:  # rp2040py takes every call for an edge
            self._levels[pin] = level
            self._mcu.gpio[pin].set_input_value(level)
            if pin in self.on_drive:
                self.on_drive[pin](level)

    def listen(self, pin: int, changed: Callable[[bool], None], idle: bool = False) -> None:
        last = idle
        gpio = self._mcu.gpio[pin]

        def refresh(*_: object) -> None:
            nonlocal last
            level = gpio.output_value if gpio.output_enable else idle
            if level != last:
                last = level
                changed(level)

        gpio.add_listener(refresh)
        self._refreshers.append(refresh)

    def refresh(self) -> None:
        """rp2040py does not tell listeners of a reset."""
        for refresh in self._refreshers:
            refresh()

    def attach(self, bus: int, device: SpiDevice) -> None:
        spi = self._mcu.spi[bus]
        received = 0
        done = self._clock.create_alarm(lambda: spi.complete_transmit(received))

        def transmit(byte: int) -> None:
            nonlocal received
            clock_hz = spi.clock_frequency
            received = device.transfer(bytes((byte,)), spi.spi_mode, clock_hz)[0]
            done.schedule(8e9 / clock_hz)

        spi.on_transmit = transmit

    def steps(self, step_pin: int, direction_pin: int) -> Callable[[], int]:
        count = 0
        direction = self._mcu.gpio[direction_pin]

        def edge(level: bool) -> None:
            nonlocal count
            if level:
                count += 1 if direction.output_value else -1

        self.listen(step_pin, edge)
        return lambda: count


class ChipTarget(Target):
    name = "chip"

    def __init__(self, rig: RigFile, board: BoardDescription, options: EmulatorOptions) -> None:
        self._mcu: Any = RP2040()
        mcu: Any = self._mcu
        self._simulator = Simulator(rp2040=mcu)
        mcu.load_bootrom(BOOTROM_B1)
        mcu.logger = ConsoleLogger(LogLevel.ERROR)
        mcu.clk_peri = 48e6  # as MicroPython sets it; rp2040py does not follow the clock registers
        load_uf2(Path(options["uf2"]), mcu)
        if options.get("filesystem"):
            mcu.flash[_FILESYSTEM] = Path(options["filesystem"]).read_bytes()
        self._wires = wires = ChipWires(mcu)
        super().__init__(wires, rig, board, options)
        for drive in filter(None, (board["drive"], board.get("normal_drive"))):
            wires.drive(drive["run"], False)
            wires.listen(drive["run"], partial(wires.drive, drive["run"]))  # a pad reads back its own output
        self.probes = Probes(wires, board)
        self._connect_usb()
        self._pacer = mcu.clock.create_alarm(self._pace)
        mcu.watchdog.on_watchdog_trigger = self.reset
        mcu.leave_reset()
        self._charging = False
        self._cached: CachedCore | None = None
        actions = self.save_filesystem, self.stop_reading, self.charge_misses, self.interrupts
        for action in (*actions, self.probes.measurements):
            self.requests[action.__name__] = action

    def _connect_usb(self) -> None:
        """Replace rp2040py's host, which answers at once, by one that takes time and can stop reading."""
        usb = self._mcu.usb_ctrl
        self._cdc = USBCDC(usb)
        self._cdc.on_serial_data = lambda data: self.gateway.send(bytes(data))
        self._wanted = 0
        self._reading_from_s = 0.0
        control_read, ready = usb.on_endpoint_read, usb._indicate_buffer_ready

        def read(endpoint: int, size: int) -> None:
            if endpoint == _DATA_ENDPOINT:
                self._wanted = size
                self._feed()
            else:
                control_read(endpoint, size)

        def buffer_ready(endpoint: int, out: bool) -> None:
            if endpoint == _DATA_ENDPOINT and not out:
                delay_s = max(_PACKET_S, self._reading_from_s - self.wires.now())
                self.wires.after(delay_s, partial(ready, endpoint, out))
            else:
                ready(endpoint, out)

        usb.on_endpoint_read, usb._indicate_buffer_ready = read, buffer_ready

    def _feed(self) -> None:
        inbox = self.gateway.inbox
        if self._wanted and inbox:
            packet = inbox[: self._wanted]
            del inbox[: self._wanted]
            self._wanted = 0
            self._mcu.usb_ctrl.endpoint_read_done(_DATA_ENDPOINT, packet, round(_PACKET_S * 1e6))

    def _pace(self) -> None:
        """While the core sleeps rp2040py runs PIO for one cycle an alarm, so give it one each microsecond."""
        mcu = self._mcu
        busy = mcu.pio[0].next_due_fp < _NEVER or mcu.pio[1].next_due_fp < _NEVER
        if busy:
            self._pacer.schedule(1000)
        elif not mcu.core.waiting:
            self._pacer.schedule(16_000)  # sooner than it can start a burst and fall asleep
        else:
            self._pacer.schedule(min(mcu.clock.nanos_to_next_alarm or 1e6, 1e6) + 8)

    def stop_reading(self, seconds: float) -> None:
        """The host holds the port open but takes nothing from it, so the board's writes block."""
        self._reading_from_s = self.wires.now() + seconds

    def charge_misses(self) -> None:
        """From now on the flash cache takes its time, and whole interrupts are timed."""
        self._charging = True

    def interrupts(self) -> dict[str, float]:
        """The longest since `charge_misses`, and the share of the time that all of them took."""
        assert self._cached
        return {"worst_us": self._cached.worst_interrupt_us, "share": self._cached.share_in_interrupts()}

    def save_filesystem(self, path: str) -> None:
        Path(path).write_bytes(self._mcu.flash[_FILESYSTEM])

    def reset(self) -> None:
        self._mcu.enter_reset(from_watchdog=False)
        self._mcu.watchdog.write_uint32(0, 0)
        self._wanted = 0
        self.gateway.hang_up()
        self.gateway.inbox.clear()
        self._wires.refresh()
        self._mcu.leave_reset()

    def run(self) -> None:
        wall_s, own_s = time.monotonic(), 0.0
        # Asleep, the core would cover a quarter of a second in one batch, deaf to the host.
        batch_end = self._mcu.clock.create_alarm(self._simulator.stop)
        while not self.closing:
            self._simulator.stopped = False
            batch_end.schedule(_BATCH_NS)
            self._pacer.schedule(1000)
            if self._charging and not (self._cached or self._mcu.core.ipsr):  # between two interrupts
                self._cached = CachedCore(self._mcu)
            if self._cached:
                self._cached.run(lambda: self._simulator.stopped)
            else:
                execute_batch(self._simulator, 1)
            # An idle chip could outrun the wall clock, and with it the host's patience.
            ahead_s = self.wires.now() - own_s - (time.monotonic() - wall_s)
            if ahead_s < 0:
                wall_s, own_s = time.monotonic(), self.wires.now()
            self.gateway.service(max(0.0, ahead_s))
            self._feed()
        self.gateway.close()

"""What each chip can do: its pins, its inputs and their ranges, and what it needs of the Pico."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from geoshear_fw import drivers, protocol

FULL_COUNTS = protocol.FULL_SCALE + 1
_HEADROOM = 0.9  # of full scale: the rest is for a sensor's zero balance and an overload
_SPI = ("sck", "mosi", "miso", "cs")


@dataclass(frozen=True)
class Input:
    """One place where a sensor can be connected. A board's own are in `Board.inputs`."""

    name: str  # such as "adc.0-1" or "dial1"
    index: int  # as the chip's driver numbers it
    terminals: tuple[str, ...]  # on the chip: no two sensors can share one
    gains: tuple[int, ...] = (1,)
    full_scale_v: float | None = None  # at gain 1; None if the sensor is digital
    range_v: tuple[float, float] | None = None  # of a sensor that gives volts; None if it takes no such one
    excitation_v: float | None = None  # of a bridge, as the diagram wires it; None if it takes no bridge
    ratiometric: bool = False  # the chip excites the bridge itself, so the excitation drops out
    counts_per_mm: float | None = None  # of a digital gauge
    mode: int = 0  # flags for the driver
    chip: str = "adc"  # its name in the board file
    chip_number: int = 0
    driver: str = ""

    @property
    def digital(self) -> bool:
        return self.full_scale_v is None

    def counts_per_volt(self, gain: int) -> float:
        assert self.full_scale_v
        return FULL_COUNTS * gain / self.full_scale_v

    def counts_per_mv_v(self, gain: int, excitation_v: float | None = None) -> float:
        """From the data sheet, so the chip's own gain error is left out."""
        volts = self.excitation_v if self.ratiometric or excitation_v is None else excitation_v
        assert volts
        return self.counts_per_volt(gain) * volts / 1000

    def best_gain(self, largest_v: float) -> int:
        """The highest gain that leaves headroom above this signal, or else the lowest."""
        fitting = (g for g in self.gains if largest_v * self.counts_per_volt(g) <= _HEADROOM * FULL_COUNTS)
        return max(fitting, default=self.gains[0])


@dataclass(frozen=True)
class Driver:
    """`options` gives the least and the greatest of each."""

    title: str
    pins: tuple[str, ...]
    options: Mapping[str, tuple[int, int]] = field(default_factory=dict)

    @property
    def uses_spi(self) -> bool:
        return "sck" in self.pins


@dataclass(frozen=True)
class Reader(Driver):
    inputs: tuple[Input, ...] = ()
    channels: tuple[int, ...] = (1,)  # that the chips of its family have
    tick_hz: tuple[float, ...] = ()  # that it can make, as a board's [adc]
    paces_tick: bool = False  # by its own conversions, all inputs at once. Otherwise a timer polls it.
    reading_s: float = 0.0  # from one reading to the next, if it is polled
    delay_s: float = 0.0  # a reading's mean age when it arrives
    multiplexed: bool = False  # `reading_s` is then for each input in use
    offset_counts: int = 0  # the usual size of an offset that it can neither measure nor remove
    pio_instructions: int = 0  # of its program, which takes one state machine


@dataclass(frozen=True)
class Output(Driver):
    valve: bool = False  # besides the regulator
    holds_through_reset: bool = False  # the normal load stays on while the Pico resets


def _gains(highest: int) -> tuple[int, ...]:
    return tuple(1 << power for power in range(highest.bit_length()))


# The ADS1256's buffer needs its inputs 2 V below a supply that may be 4.75 V. Without it they draw current.
_ADS1256_INPUTS = (
    *(Input(str(n), n, (f"AIN{n}",), _gains(64), 5.0, (0.0, 2.75)) for n in range(8)),
    *(
        Input(f"{n}-{n + 1}", n, (f"AIN{n}", f"AIN{n + 1}"), _gains(64), 5.0, None, 5.0, mode=drivers.PAIRED)
        for n in range(0, 8, 2)
    ),
    *(
        Input(f"{n}-unbuffered", n, (f"AIN{n}",), (1,), 5.0, (0.0, 4.95), mode=drivers.UNBUFFERED)
        for n in range(8)
    ),
)

READERS: dict[str, Reader] = {
    "ads131m0x": Reader(
        "ADS131M0x",
        (*_SPI, "drdy", "reset"),
        {"clock_hz": (300_000, 8_400_000), "external_clock": (0, 1)},
        tuple(
            Input(str(n), n, (f"AIN{n}P", f"AIN{n}N"), _gains(128), 1.2, (-1.2, 1.2), 2.5) for n in range(8)
        ),
        channels=(2, 3, 4, 6, 8),
        tick_hz=(83.306, 250, 500, 1000, 2000, 4000),
        paces_tick=True,
    ),
    "ads1256": Reader(
        "ADS1256",
        (*_SPI, "drdy"),
        inputs=_ADS1256_INPUTS,
        channels=(8,),
        tick_hz=(48,),
        reading_s=0.0202,
        delay_s=0.011,
        multiplexed=True,
    ),
    "hx711": Reader(
        "HX711",
        ("clock", "data"),
        inputs=(Input("", 0, ("A+", "A-"), (128,), 2.15, None, 4.3, ratiometric=True),),
        tick_hz=(20,),
        reading_s=0.1,
        delay_s=0.15,
        offset_counts=100_000,  # 0.2 mV
        pio_instructions=9,
    ),
    "digimatic": Reader(
        "Digimatic",
        ("data", "clock", "request"),
        inputs=(Input("", 0, ("DATA",), counts_per_mm=10_000),),
        reading_s=0.15,  # it depends on the indicator
        delay_s=0.05,
        pio_instructions=8,
    ),
}

OUTPUTS: dict[str, Output] = {
    "dac856x": Output("DAC856x", _SPI, {"bipolar": (0, 1)}, valve=True, holds_through_reset=True),
    "pwm": Output("PWM to 0-10 V", ("signal",), {"frequency_hz": (100, 20_000)}),
}


def inputs_of(described: Mapping[str, Any]) -> dict[str, Input]:
    """By name, the inputs of a board as its firmware is told of it."""
    found = {}
    for number, chip in enumerate([described["adc"], *described.get("chips", ())]):
        owner = chip.get("name", "adc")
        for each in READERS[chip["driver"]].inputs:
            if each.index < chip.get("channels", protocol.SCALE):
                name = f"{owner}.{each.name}" if each.name else owner
                found[name] = replace(each, name=name, chip=owner, chip_number=number, driver=chip["driver"])
    return found

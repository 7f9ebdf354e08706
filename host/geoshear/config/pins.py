"""What the pins of a Pico can do, and the mistakes in a pin map. A Pico 2 has the same header."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

# The header in order of pin number: a GPIO's number, or what else the pin is.
HEADER: tuple[int | str, ...] = (
    *(0, 1, "GND", 2, 3, 4, 5, "GND", 6, 7, 8, 9, "GND", 10, 11, 12, 13, "GND", 14, 15),
    *(16, 17, "GND", 18, 19, 20, 21, "GND", 22, "RUN", 26, 27, "AGND", 28, "VREF", "3V3", "3V3_EN", "GND"),
    *("VSYS", "VBUS"),
)
GPIOS = [pin for pin in HEADER if isinstance(pin, int)]

PIO_INSTRUCTIONS = 32  # in each block of four state machines
STEPPER_INSTRUCTIONS, SCALE_INSTRUCTIONS = 11, 10

# A GPIO's part in hardware SPI follows from its number. Chip select is driven as a plain output, on any pin.
_SPI_PLACE = {"miso": 0, "sck": 2, "mosi": 3}


def spi_pins(bus: int, signal: str) -> list[int]:
    return [gpio for gpio in GPIOS if gpio % 4 == _SPI_PLACE[signal] and gpio // 8 % 2 == bus]


def _listed(gpios: list[int]) -> str:
    return ", ".join(map(str, gpios)) or "none"


def pin_mistakes(pins: Mapping[str, int]) -> Iterator[str]:
    """Pins that do not exist or are used twice. `pins` maps each key of the file to its GPIO."""
    free = _listed([gpio for gpio in GPIOS if gpio not in pins.values()])
    users = defaultdict(list)
    for key, gpio in pins.items():
        users[gpio].append(key)
        if gpio not in GPIOS:
            yield f"{key}: the Pico does not bring out GP{gpio}. Use a GP number from: {free}"
    for gpio, keys in users.items():
        if len(keys) > 1:
            yield f"{' and '.join(keys)} share GP{gpio}. Give each its own pin (free: {free})"


def chip_mistakes(
    section: str, driver: str, known: tuple[str, ...], bus: int | None, pins: Mapping[str, int]
) -> Iterator[str]:
    """Signals that a chip lacks or has no use for, and SPI signals on pins that cannot carry them."""
    if missing := [signal for signal in known if signal not in pins]:
        yield f"{section}.pins: {driver} also needs {', '.join(missing)}"
    if spare := [signal for signal in pins if signal not in known]:
        yield f"{section}.pins: {driver} has no {', '.join(spare)}. Its pins are {', '.join(known)}"
    if bus is None:
        if "sck" in known:
            yield f"{section}.spi: {driver} needs a bus. Add spi = 0 or spi = 1"
        return
    if "sck" not in known:
        yield f"{section}.spi: {driver} does not use SPI. Remove the line"
    signals = [signal for signal in _SPI_PLACE if signal in pins]
    if signals and all(pins[signal] in spi_pins(1 - bus, signal) for signal in signals):
        yield f"{section}.spi: these pins belong to SPI {1 - bus}, not SPI {bus}. Write spi = {1 - bus}"
        return
    for signal in signals:
        if pins[signal] not in (allowed := spi_pins(bus, signal)):
            problem = f"GP{pins[signal]} is no {signal} of SPI {bus}"
            yield f"{section}.pins.{signal}: {problem}. Use one of {_listed(allowed)}"


def state_machines(mcu: str, scale: bool) -> list[int]:
    """Those that sensors' chips can have. The steppers keep 0 and 2, and a scale 4 and 5."""
    return [n for n in range(12 if mcu == "rp2350" else 8) if n not in ((0, 2, 4, 5) if scale else (0, 2))]

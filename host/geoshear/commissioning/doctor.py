"""The examination of a rig at rest. Each finding that is not a pass names its likely cause."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, field
from importlib.metadata import version
from typing import Any

import numpy as np

from geoshear.analysis.check import Status
from geoshear.commissioning.sampler import Sampler, Window
from geoshear.config.rig_file import kind_of
from geoshear.link.connection import Connection
from geoshear.link.firmware import source_hash
from geoshear.remedies import Action, Message, sentences, with_options
from geoshear_fw import protocol

LOADED_SHARE = 0.02  # of a load sensor's capacity: more than a zero balance

_WATCH_S = 3.0
_RATE_TOLERANCE = 0.01
_NOISY_SHARE = 0.001  # of capacity, rms
_NOISY_RESOLUTIONS = 3.0
_NO_SIGNAL = 1e-4  # of capacity; a zero balance is commonly up to a hundred times that
_TICK_SHARE = 0.6  # of the period; the link needs the rest
_LEAST_HEAP_BYTES = 20_000


@dataclass(frozen=True)
class Finding:
    """`figures` are the numbers behind the message, in N, kPa and mm unless their names say otherwise."""

    id: str
    status: Status
    message: str
    cause: str = ""
    figures: dict[str, Any] = field(default_factory=dict)


def judged(id_: str, message: str, troubles: list[tuple[bool, Status, str]], **figures: Any) -> Finding:
    """Each trouble is whether it is present, its verdict and its cause. The first one present counts."""
    status, cause = next(((s, cause) for present, s, cause in troubles if present), ("pass", ""))
    return Finding(id_, status, message, cause, figures)


def versions(connection: Connection) -> Finding:
    connection.line  # noqa: B018  (opens it, if it is not open yet)
    hello = connection.hello
    message = (
        f"Geoshear {version('geoshear')}; firmware {hello.firmware} for {hello.board}; MicroPython "
        f"{hello.micropython} on {hello.machine}, serial number {hello.serial}."
    )
    stale = Message("The board was flashed by another release of Geoshear. Run ", Action.FLASH, ".")
    return judged("versions", message, [(hello.firmware != source_hash(), "warn", stale)], **asdict(hello))


def at_rest(sampler: Sampler, clock_s: Callable[[], float]) -> Iterator[Finding]:
    """`clock_s` is a clock that does not depend on the board."""
    line, setup = sampler.connection.line, sampler.setup
    identity = line.ask(protocol.CONFIGURE, run="", **setup.settings())["adc"]
    sampler.wait(0.2)
    line.ask(protocol.TIMING, clear=True)
    looks: list[tuple[float, int]] = []
    window = sampler.watch(_WATCH_S, lambda now: looks.append((clock_s(), now.tick - now.missed)))
    timing = line.ask(protocol.TIMING)
    yield _adc(sampler, identity, np.array(looks))
    for name in sampler.rig.wired:
        yield _sensor(sampler, name, window)
    yield from _spare_channels(sampler, window)
    yield from _switches(sampler.status.switches)
    if sampler.rig.normal.drive:
        yield from _ram_switches(line.ask(protocol.JOG, run="", ram=0)["switches"])
    yield from _timing(sampler, timing)
    yield from _zero_balances(sampler)


def _adc(sampler: Sampler, identity: str, looks: np.ndarray) -> Finding:
    set_hz, bad = sampler.setup.tick_hz, sampler.status.bad
    time_s, samples = (looks - looks[0]).T
    rate_hz = float(np.polyfit(time_s, samples, 1)[0])
    paced = "sampling" if sampler.setup.board.reader.paces_tick else "polled by a timer"
    message = f"{identity}, {paced} at {rate_hz:.4g} Hz (set: {set_hz:.4g} Hz); {bad} readings set aside."
    clock = (
        "The ADC's clock is not the one in the pin map, or data-ready pulses are lost, so every rate and "
        "time would be off by as much. Check its crystal, clock_hz and the data-ready wire."
    )
    noise = "Readings fail their check. Shorten the ADC's wires, and route them away from the motor's."
    troubles: list[tuple[bool, Status, str]] = [
        (abs(rate_hz / set_hz - 1) > _RATE_TOLERANCE, "fail", clock),
        (bad > 0, "warn", noise),
    ]
    return judged("adc", message, troubles, identity=identity, rate_hz=rate_hz, set_hz=set_hz, bad=bad)


def _sensor(sampler: Sampler, name: str, window: Window) -> Finding:
    sensor = sampler.rig.sensors[name]
    kind, counts = kind_of(sensor.role), window.samples[:, sensor.slot]
    value = float(sampler.rig.value(name, sampler.unshifted(name, round(counts.mean()))))
    noise, saturated = float(sampler.rig.value(name, counts).std(ddof=1)), window.saturated(sensor.slot)
    offset = sampler.setup.offsets[sensor.slot]
    own = f", of which {offset} are the ADC's own" if offset else ""
    share, analog = sampler.setup.carried(name, counts.mean()) / sensor.capacity, sensor.has_ends
    noisy = _NOISY_RESOLUTIONS * sensor.resolution if sensor.resolution else _NOISY_SHARE * sensor.capacity
    message = (
        f'"{name}" reads {sensor.show(value)} ({counts.mean():.0f} counts{own}), with noise of '
        f"{sensor.show(noise, digits=2)} rms."
    )
    troubles: list[tuple[bool, Status, str]] = [
        (
            saturated,
            "fail",
            "It reads full scale: it is unplugged, a wire is broken, or its gain is too high.",
        ),
        (
            analog and np.ptp(counts) == 0,
            "fail",
            "A live channel always has some noise. Check the ADC's analog supply and its reference.",
        ),
        (
            noise > noisy,
            "warn",
            f"That is over {sensor.show(noisy, digits=2)}. Unless it was moving, check the cable's "
            "shield and the excitation, and keep the cable away from the motor's and the mains.",
        ),
        (
            kind in ("force", "stress") and abs(share) > LOADED_SHARE,
            "warn",
            "It carries a load. If not, counts_at_zero is wrong, or an overload has shifted its zero.",
        ),
        (
            kind == "length" and analog and not -0.01 <= share <= 1.01,
            "warn",
            "It is outside its stroke. Seat the gauge, or correct its scale in the rig file.",
        ),
    ]
    figures = {"value": value, "noise": noise, "counts": float(counts.mean()), "saturated": saturated}
    return judged(f"sensor-{name}", message, troubles, unit=sensor.unit_in(), offset=offset, **figures)


def _zero_balances(sampler: Sampler) -> Iterator[Finding]:
    """A live sensor gives a small signal of its own. One without power, or shorted, gives none at all."""
    rig = sampler.rig
    cells = [part for name in rig.named("force", "normal", "pressure") for part in rig.parts(name)]
    if not (cells := [name for name in cells if not sampler.setup.unknown_offset(name)]):
        return
    with sampler.slowly():
        means = sampler.watch(_WATCH_S).means.mean(axis=0) - sampler.setup.offsets
    for name in cells:
        sensor = rig.sensors[name]
        share = float(means[sensor.slot] / abs(sensor.counts_at_capacity - sensor.counts_at_zero))
        silent = abs(share) < _NO_SIGNAL
        message = f'"{name}" gives ' + ("no signal at all." if silent else "a signal, as a live sensor does.")
        cause = with_options(
            "It is probably dead, and will not respond to a load: check its cable and its excitation. Few "
            "live sensors balance so exactly; --loads settles it."
        )
        yield judged(f"signal-{name}", message, [(silent, "warn", cause)], share=share)


def _spare_channels(sampler: Sampler, window: Window) -> Iterator[Finding]:
    """A sensor on the wrong channel shows up here."""
    used = {sensor.slot for sensor in sampler.rig.sensors.values()}
    spare = [slot for slot in range(sampler.setup.board.adc.channels) if slot not in used]
    counts = {str(slot): round(window.means[:, slot].mean()) for slot in spare}
    if counts and not sampler.setup.channels.combined:  # else no chip fills them
        listing = ", ".join(f"{slot}: {count}" for slot, count in counts.items())
        yield Finding("spare-channels", "pass", f"Counts of the unused channels: {listing}.", "", counts)


def _ram_switches(opened: int) -> Iterator[Finding]:
    return _switches(opened, ("normal_forward_limit", "normal_reverse_limit"))


def _switches(opened: int, names: tuple[str, ...] = protocol.SWITCHES) -> Iterator[Finding]:
    cause = "It is pressed, or its wire is broken or missing: switches are wired normally closed, to ground."
    for bit, name in enumerate(names):
        is_open = bool(opened >> bit & 1)
        message = f"The {name.replace('_', ' ')} is {'open' if is_open else 'closed'}."
        yield judged(name.replace("_", "-"), message, [(is_open, "fail", cause)], open=is_open)


def _timing(sampler: Sampler, timing: dict[str, Any]) -> Iterator[Finding]:
    if sampler.connection.emulated == "emulator":
        cause = "The emulator target runs the firmware on this computer. Use the chip target, or a board."
        yield Finding("tick", "unknown", "Tick time and free heap have no meaning here.", cause)
        return
    period_us, missed = 1e6 / sampler.setup.tick_hz, sampler.status.missed
    worst_us, free = timing["worst_us"], timing["free"]
    slow = Message(
        "The processor is underclocked, or the firmware is not the compiled one. Run ", Action.FLASH, "."
    )
    yield judged(
        "tick",
        f"At rest the longest tick took {worst_us} us of its {period_us:.0f} us; {missed} were missed.",
        [
            (missed > 0, "fail", sentences("The data-ready wire may be loose. Otherwise:", slow)),
            (worst_us > _TICK_SHARE * period_us, "warn", slow),
        ],
        worst_tick_us=worst_us,
        missed_ticks=missed,
    )
    crowded = "Other code holds memory. Remove the board's boot.py, and use the official MicroPython image."
    troubles: list[tuple[bool, Status, str]] = [(free < _LEAST_HEAP_BYTES, "warn", crowded)]
    yield judged("heap", f"{free} bytes of heap are free.", troubles, free_bytes=free)

"""Checking a step that the host sends, and packing it. It is loaded only while steps are being sent."""

import struct

from ..protocol import BLOCK, CHANNELS, ENDINGS, LEAD
from .fields import KINDS, MAX_TERMS, MAX_WATCHES, SPAN, STEP, WATCH, Fields, Refused, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..rig import Rig


def wholes(value: object, name: str, least: int, greatest: int, longest: int) -> "list[int]":
    if not isinstance(value, list) or len(value) > longest:
        raise Refused(f"{name} must be a list of at most {longest}")
    return [whole(item, name, least, greatest) for item in value]


def _watch(given: object) -> "list[int]":
    """An ending, a limit, then pairs of channel and weight (in 32nds) whose sum may not pass it."""
    watch = wholes(given, "a watch", -MAX_TERMS * SPAN, MAX_TERMS * SPAN, 2 + 2 * MAX_TERMS)
    if len(watch) < 4 or len(watch) % 2:
        raise Refused("a watch needs an ending, a limit, and pairs of channel and weight")
    whole(watch[0], "a watch's ending", 1, len(ENDINGS) - 1)
    for at in range(2, len(watch), 2):
        whole(watch[at], "a watch's channel", 0, CHANNELS - 1)
        whole(watch[at + 1], "a watch's weight", -32, 32)
    return watch


def pack(table: tuple, given: object) -> bytes:
    """Check a JSON object against its table. Five bytes a field let a long list of steps fit the heap."""
    if not isinstance(given, dict):
        raise Refused("expected an object")
    names = [row[0] for row in table]
    packed = watches = b""
    for name, value in given.items():
        if name == "watches" and isinstance(value, list) and len(value) <= MAX_WATCHES:
            for watch in map(_watch, value):
                watches += struct.pack(f"<BBBi{len(watch) - 2}b", WATCH, len(watch) - 2, *watch)
            continue
        if name not in names:
            raise Refused(f"unknown field {name}")
        index = names.index(name)
        _, least, greatest, default = table[index]
        if isinstance(default, int):
            packed += struct.pack("<Bi", index, whole(value, name, least, greatest))
        elif type(value) in (int, float) and least <= value <= greatest:
            packed += struct.pack("<Bf", index, value)
        else:
            raise Refused(f"{name} must be from {least} to {greatest}")
    return packed + watches


def _check(rig: "Rig", index: int, step: Fields) -> None:
    get = rig.config.whole
    kind = KINDS[step.whole("kind")]
    if abs(step.real("speed")) > rig.drive.top_speed * 1.001:
        raise Refused("the speed is beyond the drive's")
    if step.whole("target") + step.whole("offset") > (get("force_high") - get("force_low")) // 2:
        raise Refused("the force is beyond the limit")
    if step.whole("normal") > get("normal_span"):
        raise Refused("the normal load is beyond the regulator's")
    if step.real("signal") >= 0 and rig.press:
        raise Refused("this rig has no regulator to take a signal")
    if not rig.press and step.real("signal") * rig.air.gain > rig.config.real("normal_limit"):
        raise Refused("that signal could pass the normal load's limit")
    if step.real("spring") >= 0 and not getattr(rig.press, "gauges", None):
        raise Refused("a spring needs a second stepper and a vertical gauge")
    if 0 <= step.whole("escape") <= index:
        raise Refused("a step can escape only forwards")
    if kind == "prompt" and (step.whole("ticks") or step.watches or step.whole("settle")):
        raise Refused("only the operator ends a prompt")
    if kind == "zero" and step.whole("ticks") < 2 * BLOCK:
        raise Refused("a zero needs two blocks or more")
    if kind == "pulses":
        pulse, rest = step.whole("pulse"), step.whole("rest")
        if not (get("pulsing") and 990 < rig.tick_hz < 4100) or pulse < 64 or (pulse + rest) % BLOCK:
            raise Refused("pulses need a fast tick, and a cycle of whole blocks")
        if rest < LEAD + 0.2 * rig.tick_hz + 64 or not 0 < step.whole("seat") < step.whole("target"):
            raise Refused("pulses need a longer rest, and a seating load below their peak")
        if rig.drive.top_speed > 256:
            raise Refused("the drive is too fast to pulse")


def checked(rig: "Rig", index: int, given: object) -> "tuple[bytes, bytes]":
    """The step's packed fields, and its packed watches."""
    packed = pack(STEP, given)
    _check(rig, index, Fields(STEP, packed))
    at = 0
    while at < len(packed) and packed[at] != WATCH:
        at += 5
    return packed[:at], packed[at:]

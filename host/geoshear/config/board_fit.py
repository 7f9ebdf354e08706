"""Whether a board can serve a rig. Each problem is at the rig file's key that has to change."""

from collections.abc import Iterator

from geoshear.config import fitting
from geoshear.config.board import Board
from geoshear.config.channels import Channels, Source, Sum
from geoshear.config.rig_file import RigFile, Screw
from geoshear.config.schema import Key, Problem

PULSE_TICK_HZ = 2000
_MOST_STEPS_HZ = 100_000


def too_slow_for_pulses(board: Board) -> str:
    if (fastest := max(board.adc.tick_hz)) >= PULSE_TICK_HZ:
        return ""
    return (
        f"pulses need {PULSE_TICK_HZ} readings a second, but board {board.name} with its "
        f"{board.adc.driver.upper()} ticks at {fastest:g} Hz at most; use a board with a faster ADC"
    )


def channels_of(file: RigFile, board: Board, sums: tuple[Sum, ...]) -> Channels:
    sources = (Source(s.slot, s.input, s.gain) for s in fitting.fit(file, board.inputs).values() if s.input)
    return Channels(board, tuple(sources), sums, 60 if file.mains == 60 else 50)


def board_problems(file: RigFile, board: Board) -> list[Problem]:
    problems = list(_output_problems(file, board))
    if unscaled := list(fitting.scale_problems(file, board.inputs)):
        return problems + unscaled
    return [*problems, *fitting.range_problems(file, board.inputs), *_channel_problems(file, board)]


def _output_problems(file: RigFile, board: Board) -> Iterator[Problem]:
    for section, kind in (("normal", file.normal.kind), ("drive", file.drive.kind)):
        if kind in ("regulator", "valve") and not (board.output and (kind != "valve" or board.output.valve)):
            yield Problem((section, "kind"), f"a {kind} needs a DAC, which {board.name} lacks; change board")
    if file.normal.kind == "stepper" and not board.normal_drive:
        yield Problem(("normal", "kind"), f"{board.name} has no pins for a second stepper; change board")
    if file.kind == "pullout" and (message := too_slow_for_pulses(board)):
        yield Problem(("board",), message)
    for name, sensor in file.sensors.items():
        if sensor.place == "scale" and board.scale is None:
            message = f"{board.name} has no scale input; use an ADC channel, or change board"
            yield Problem(("sensors", name, sensor.place_key), message)
    if file.drive.kind == "stepper" and file.drive.lead_mm:  # a file in steps was never refused for this
        yield from _speed_problems(("drive",), file.drive)
    if file.normal.drive:
        yield from _speed_problems(("normal", "drive"), file.normal.drive)


def _speed_problems(section: Key, screw: Screw) -> Iterator[Problem]:
    if (hz := screw.max_speed_mm_min / 60 * screw.counts_per_mm) > _MOST_STEPS_HZ:
        message = f"needs {hz:.0f} steps a second, and the board makes {_MOST_STEPS_HZ}"
        yield Problem((*section, "max_speed"), f"{message}; lower it, or use fewer microsteps")


def _channel_problems(file: RigFile, board: Board) -> Iterator[Problem]:
    fitted = fitting.fit(file, board.inputs)
    names = {sensor.slot: name for name, sensor in fitted.items()}
    channels = channels_of(file, board, tuple(Sum(fitted[name].slot, {}, 1.0) for name in file.totals))
    for slot, key, message in channels.mistakes():
        sensor = file.sensors[names[slot]]
        yield Problem(("sensors", names[slot], sensor.place_key if key == "input" else key), message)
    if file.kind == "pullout" and channels.combined and not too_slow_for_pulses(board):
        for source in channels.sources:
            if source.input.chip_number or source.input.index != source.channel:
                message = "pulses leave no time for a further chip; use an input of the board's [adc]"
                yield Problem(("sensors", names[source.channel], "input"), message)

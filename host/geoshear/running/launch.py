"""Giving the board its settings and steps: for a new run, or to take up one that was interrupted."""

from dataclasses import replace
from typing import Any

from geoshear.errors import RigError
from geoshear.link.connection import Connection
from geoshear.link.firmware import describe_board
from geoshear.link.line import Line
from geoshear.procedures.setup import Setup
from geoshear.procedures.stages import Planned
from geoshear.store.run import AUX, FIRST_CHANNEL, KIND, NUMBER, STEP, TICK, Run
from geoshear_fw import protocol


def configure(connection: Connection, setup: Setup, run: str = "", **presets: Any) -> Setup:
    """Start the board sampling; nothing moves. Returns the setup with the board's exact tick rate."""
    line = connection.line
    if connection.hello["profile"] != describe_board(setup.board)["profile"]:
        raise RigError(
            f"{setup.frame.origin}: its board is {setup.board.name}, but the controller was flashed with "
            f"{connection.hello['board']} or another pin map. Correct `board`, or run `geoshear flash`."
        )
    config = setup.config() | presets.pop("config", {})
    reply = line.ask(protocol.CONFIGURE, run=run, config=config, gains=setup.gains(), **presets)
    cycles, clock_hz = reply["period"]
    return replace(setup, tick_hz=clock_hz / cycles)


def send_steps(line: Line, run: str, stages: list[Planned]) -> None:
    for index, stage in enumerate(stages):
        line.ask(protocol.STEP, run=run, index=index, step=stage.step)


def first_unfinished(run: Run) -> int:
    """Where to go on from. A zero is taken again only after the venting and the prompt that lead to it."""
    index = _interrupted(run)
    purposes = [stage["purpose"] for stage in run.planned]
    if "zero" in purposes[index : index + 1] or purposes[index : index + 2] == ["prompt", "zero"]:
        while index and purposes[index - 1] in ("prompt", "vent"):
            index -= 1
    return index


def _interrupted(run: Run) -> int:
    marks = [event for event in run.board_events if event.kind in ("start", "end")]
    if not marks:
        return 0
    index: int = marks[-1].data["step"]
    ending = marks[-1].data["arguments"][0] if marks[-1].kind == "end" else 0
    if protocol.ENDINGS[ending] in ("", "stopped", "fault"):
        return index
    escape: int = run.planned[index]["step"].get("escape", -1)
    return escape if ending >= protocol.ENDINGS.index("pullout") and escape >= 0 else index + 1


def take_up(connection: Connection, setup: Setup, run: Run, stages: list[Planned], absent_s: float) -> None:
    """Load and start what is left of `run`. Its clock, record numbers and zeros go on from the file's."""
    line, token, rows = connection.line, run.meta["run"], run.records
    status = line.ask(protocol.STATUS)
    presets: dict[str, Any] = {
        "zeros": [run.zero_counts.get(slot, 0) for slot in range(protocol.CHANNELS)],
        "record": (int(rows[-1, NUMBER]) + 1 if len(rows) else run.meta["first_record"]) % protocol.WRAP,
        "tick": int(rows[:, TICK].max(initial=0)) + round(absent_s * setup.tick_hz) + 1,
        "config": {"normal_code": run.meta.get("regulator", -1)},
    }
    readings = rows[(rows[:, KIND] == protocol.MEAN) | (rows[:, KIND] == protocol.REST)]
    if status["boot"] != run.meta["boot"] and len(readings):  # the two counters began again from 0
        presets["scale"], presets["drive"] = readings[-1, FIRST_CHANNEL + protocol.SCALE :].tolist()
    configure(connection, setup, token, **presets)

    index = first_unfinished(run)
    remaining = [replace(stage, step=dict(stage.step)) for stage in stages]
    step, began_s = remaining[index].step, run.stages[index].start_s
    if stages[index].purpose == "pulses":
        done = rows[(rows[:, KIND] == protocol.LOW) & (rows[:, STEP] == index), AUX].max(initial=0)
        begun = rows[(rows[:, KIND] == protocol.WAVE) & (rows[:, STEP] == index), AUX].max(initial=0)
        # The pulses approach their level from below again, so enough follow for the last ten to count.
        step["first_cycle"] = int(max(done, begun)) + 1
        step["last_cycle"] = max(step["last_cycle"], step["first_cycle"] + min(29, step["last_cycle"] - 1))
        index -= 1  # its settling
    elif began_s is not None and step.get("ticks") and stages[index].purpose not in ("zero", "vent"):
        elapsed = int(rows[:, TICK].max()) - round(began_s * setup.tick_hz)
        step["ticks"] = max(step["ticks"] - elapsed, 1)
    for stage in stages[: index + 1]:
        if "normal" in stage.step:  # the load that was last set is set again
            remaining[index].step |= {"normal": stage.step["normal"], "area": stage.step.get("area", 0)}
    send_steps(line, token, remaining)
    line.ask(protocol.START, run=token, index=index)

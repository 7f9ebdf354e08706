"""The firmware compiles for the chip, and its protocol and sequencer run on a real MicroPython."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from geoshear.config.board import load_board
from geoshear.link import firmware
from geoshear_fw import protocol
from geoshear_fw.link import fields


def test_all_of_it_compiles_for_armv6m(tmp_path):
    firmware.build(tmp_path, firmware.describe_board(load_board("pico-ads131m08")))
    compiled = {path.stem: path.read_bytes() for path in tmp_path.rglob("*.mpy")}
    assert len(list(tmp_path.rglob("*.mpy"))) == len(firmware.sources())
    assert all(content[:2] == b"M\x06" for content in compiled.values())
    assert compiled["tick"][2] == 4 << 2 | 3  # native code for armv6m, in format 6.3


def converse(tmp_path, commands):
    """The viper of a 64-bit build misreads negative words, so there the same source runs as bytecode."""
    pytest.importorskip("micropython_unix", reason="MicroPython's unix port has no wheel for this system")
    for name, text in firmware.board_sources(native=False).items():
        copy = tmp_path / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(text, encoding="utf-8")
    script = tmp_path / "script.py"
    script.write_bytes(Path(__file__).with_name("on_micropython.py").read_bytes())
    board = firmware.describe_board(load_board("pico-ads131m08"))
    board["adc"]["driver"] = board["dac"]["driver"] = "spring"
    board["normal_drive"] = dict(load_board("pico-two-motor").normal_drive)
    lines = [json.dumps(board).encode() + b"\n"]
    for number, (code, given) in enumerate(commands, 1):
        lines.append(
            protocol.encode(number, code, json.dumps({"run": "r"} | given).encode()) if code else given
        )
    done = subprocess.run(
        [sys.executable, "-m", "micropython_unix", script], input=b"".join(lines), capture_output=True
    )
    assert len(done.stdout.splitlines()) == len(commands), done.stdout[-500:] + done.stderr
    return [protocol.decode(line[1:]) for line in done.stdout.splitlines()]


def test_a_list_of_steps_runs_without_allocating_in_the_tick(tmp_path):
    config = {"tick_hz": 2000, "speed": 9e4, "acceleration": 4e6, "compliance": 0.01, "travel": 10**6}
    config |= {"force_low": -(10**6), "force_high": 10**6, "gauge": 2, "gauge_ratio": 0.25, "rate_band": 50}
    config |= {"pulsing": 1, "millimetre": 2560, "softest": 0.02, "normal": 1, "normal_span": 10**6}
    config |= {"normal_high": 10**6, "normal_gain": 1.0, "normal_wait": 0.5}
    kind = {name: index for index, name in enumerate(fields.KINDS)}
    pulses = {"seat": 50_000, "target": 250_000, "pulse": 400, "rest": 600, "last_cycle": 12, "waveforms": 0}
    steps = [
        {"kind": kind["prompt"]},
        {"kind": kind["rate"], "speed": 0.5, "follow": 1, "peak": 1, "watches": [[4, 1200, 2, 32]]},
        {"kind": kind["force"], "speed": 5, "target": 50_000, "settle": 1, "normal": 400_000},
        {"kind": kind["pulses"], **pulses},
    ]
    status = (protocol.STATUS, {})
    replies = converse(
        tmp_path,
        [
            (protocol.CONFIGURE, {"config": config, "gains": [1] * 8}),
            *[(protocol.STEP, {"index": index, "step": step}) for index, step in enumerate(steps)],
            (protocol.START, {}),
            *[status] * 4,
            (0, b"~AT+GCAP\n"),
            (protocol.STEP, {"index": 0, "step": {}}),
            (protocol.NEXT, {"index": 0}),
            *[status] * 100,
            *[(protocol.READ, {"stored": first, "first": first, "count": 32}) for first in (0, 32)],
        ],
    )
    assert json.loads(replies[9][2])["state"] == "prompt"
    assert [reply[1] for reply in replies[10:12]] == [protocol.GARBLED, protocol.REFUSED]
    last = json.loads(replies[-3][2])
    assert (last["state"], last["error"], last["missed"]) == ("complete", "", 0)
    records = np.frombuffer(replies[-2][2] + replies[-1][2], "<i4").reshape(-1, protocol.RECORD_WORDS)
    kinds = records[:, 0] & 15
    endings = records[(kinds == protocol.EVENT) & (records[:, 2] == 1), 3]
    assert [protocol.ENDINGS[n] for n in endings] == ["operator", "displacement", "settled", "complete"]
    assert last["means"][1] == pytest.approx(400_000, rel=0.005)
    assert records[kinds == protocol.PEAK, 3].max() == pytest.approx(100 * 300, abs=500)
    assert records[kinds == protocol.HIGH, 3][-1] == pytest.approx(250_000, rel=0.01)


def test_a_second_stepper_loads_and_lets_go_without_allocating_in_the_tick(tmp_path):
    config = {"tick_hz": 250, "force_low": -(10**6), "force_high": 10**6}
    config |= {"normal": 1, "normal_span": 10**6, "normal_high": 1_020_000}
    press = {"speed": 16_000, "acceleration": 160_000, "millimetre": 32_000, "compliance": 0.02}
    given = {"config": config, "gains": [1] * 8, "press": press, "gauges": [[3, 1.5]], "round": True}
    replies = converse(
        tmp_path,
        [
            (protocol.CONFIGURE, given),
            (protocol.STEP, {"index": 0, "step": {"normal": 400_000, "settle": 1}}),
            (protocol.START, {}),
            *[(protocol.STATUS, {})] * 30,
            (protocol.RELEASE, {}),
            *[(protocol.STATUS, {})] * 30,
        ],
    )
    loaded, released = (json.loads(replies[at][2]) for at in (32, -1))
    assert (loaded["state"], loaded["error"]) == ("complete", "")
    assert loaded["means"][1] == pytest.approx(400_000, rel=0.005)
    assert (released["means"][1], released["regulator"], released["error"]) == (0, 0, "")

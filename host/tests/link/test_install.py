"""What `flash` refuses, with mpremote replaced. hil_tests runs the real thing on the chip target."""

import json
from pathlib import Path

import pytest

from geoshear.config.board import load_board
from geoshear.errors import RigError
from geoshear.link import firmware, install
from rigs import Lab

BOARD = firmware.describe_board(load_board("pico-ads131m08"))


ARM, RISC_V = 6 | 3 << 8 | 4 << 10, 6 | 3 << 8 | 11 << 10  # as `sys.implementation._mpy` gives them


@pytest.mark.parametrize(
    ("version", "machine", "mpy", "reason"),
    [
        ([1, 26, 1], "Pico with RP2040", ARM, "too old.*BOOTSEL"),
        ([1, 27, 0], "Pico 2 with RP2350", ARM, "is for an rp2040"),
        ([1, 27, 0], "Raspberry Pi Pico W with RP2040", ARM, "Pico W.*without wireless"),
        ([1, 27, 0], "Raspberry Pi Pico2 with RP2350-RISCV", RISC_V, "cannot load.*ARM build"),
        ([1, 27, 0], "Pico with RP2040", ARM, "did not arrive whole"),
    ],
)
def test_main_py_is_not_put_in_place(tmp_path, monkeypatch, version, machine, mpy, reason):
    sent = []

    def mpremote(port, folder, *commands, slowness):
        sent.extend(commands)
        assert all(Path(folder, command[1]).exists() for command in commands if command[0] == "run")
        return f'geoshear:["main.py", "old"]\r\ngeoshear:{json.dumps([version, machine, mpy])}\r\n'

    monkeypatch.setattr(install, "_mpremote", mpremote)
    with Lab(tmp_path) as lab, pytest.raises(RigError, match=reason):
        install.install(lab.connection, BOARD | {"mcu": "rp2350"} if mpy == RISC_V else BOARD, print)
    assert not any("os.rename" in command[1] for command in sent)


def test_a_board_that_stalls_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(install, "_ANSWER_S", 0.5)
    (tmp_path / "mpremote.py").write_text("import time; time.sleep(200)", encoding="utf-8")  # found first
    with pytest.raises(RigError, match="stopped answering. Unplug it"):
        install._mpremote("COM3", tmp_path, ["exec", "pass"])


def test_it_is_refused_during_a_test(tmp_path):
    with Lab(tmp_path) as lab:
        lab.start(("prompt", {}))
        with pytest.raises(RigError, match="a test is running"):
            install.install(lab.connection, BOARD, print)
        assert lab.status()["state"] in ("running", "prompt")

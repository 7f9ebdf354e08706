"""What `flash` refuses, with mpremote replaced. hil_tests runs the real thing on the chip target."""

import json
from pathlib import Path

import pytest

from geoshear.config.board import load_board
from geoshear.errors import RigError
from geoshear.link import firmware, install
from rigs import Lab

BOARD = firmware.describe_board(load_board("pico-ads131m08"))


@pytest.mark.parametrize(
    ("version", "machine", "reason"),
    [
        ([1, 26, 1], "Pico with RP2040", "too old.*BOOTSEL"),
        ([1, 27, 0], "Pico 2 with RP2350", "is for an rp2040"),
        ([1, 27, 0], "Pico with RP2040", "did not arrive whole"),
    ],
)
def test_main_py_is_not_put_in_place(tmp_path, monkeypatch, version, machine, reason):
    sent = []

    def mpremote(port, folder, *commands):
        sent.extend(commands)
        assert all(Path(folder, command[1]).exists() for command in commands if command[0] == "run")
        return "geoshear:" + json.dumps([version, machine, {"main.py": "old"}])

    monkeypatch.setattr(install, "_mpremote", mpremote)
    with Lab(tmp_path) as lab, pytest.raises(RigError, match=reason):
        install.install(lab.connection, BOARD, print)
    assert not any("os.rename" in command[1] for command in sent)


def test_it_is_refused_during_a_test(tmp_path):
    with Lab(tmp_path) as lab:
        lab.start(("prompt", {}))
        with pytest.raises(RigError, match="a test is running"):
            install.install(lab.connection, BOARD, print)
        assert lab.status()["state"] in ("running", "prompt")

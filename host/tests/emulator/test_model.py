import math

import numpy as np
import pytest
import typer

from geoshear.cli import build
from geoshear.config import reader
from geoshear.emulator.dynamics import Mode
from geoshear.emulator.model import Model
from geoshear.emulator.regulator import Regulator
from rigs import edited


def regulator(**keys):
    text = edited("", {f"regulator.{key}": value for key, value in keys.items()})
    return Regulator(reader.parse(text, Model, "model").regulator)


def test_a_mode_rings_at_its_frequency_and_decays_by_its_damping():
    mode = Mode(60.0, 0.03)
    values = np.array([mode.advance(1e-4, 1.0) for _ in range(2000)])
    peaks = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] > values[2:])) + 1
    assert 1e4 / np.diff(peaks).mean() == pytest.approx(60, rel=0.003)
    assert values[peaks[0]] - 1 == pytest.approx(math.exp(-math.pi * 0.03), rel=0.002)


def test_the_regulator_waits_then_lags_and_keeps_within_its_dead_zone():
    plain = regulator(lag="7 s", dead_time="0.4 s", gain=1.12)
    loads = [plain.advance(n / 100, 0.01, 0.5) for n in range(740)]
    assert loads[38] == 0 and loads[-1] == pytest.approx(0.56 * (1 - 1 / math.e), rel=0.002)
    sticky = regulator(lag="0.2 s", gain=1.0, hysteresis="0.5 %", deadband="0.2 %", stiction="1 %")
    rising = [sticky.advance(n / 100, 0.01, 0.5) for n in range(500)][-1]
    assert 0.5 - 0.017 <= rising <= 0.5 - 0.012
    assert [sticky.advance(5 + n / 100, 0.01, 0.495) for n in range(500)][-1] == rising


def test_every_command_with_a_port_takes_a_model():
    def commands(group):
        for command in group.commands.values():
            yield from commands(command) if hasattr(command, "commands") else [command]

    for command in commands(typer.main.get_command(build())):
        options = {name for parameter in command.params for name in parameter.opts}
        if "--port" in options or command.name == "emulate":
            assert {"--model", "--truth"} <= options, command.name


def test_the_truth_file_shows_what_the_model_did(cli, tmp_path):
    model, truth = tmp_path / "frame.toml", tmp_path / "truth.csv"
    model.write_text('[train]\nbacklash = "0.4 mm"\n', encoding="utf-8")
    assert cli("jog", "--port", "emulator", "--by", "1 mm", "--model", model, "--truth", truth)[0] == 0
    rows = np.genfromtxt(truth, delimiter=",", names=True)
    assert rows.dtype.names == ("time_s", "force_n", "shear_kpa", "normal_kpa", "displacement_mm")
    assert rows["displacement_mm"][-1] == pytest.approx(1 - 0.4 / 2, abs=0.02)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[train]\nstifness = "1 kN/mm"', "stiffness"),
        ('[regulator]\nlag = "3 mm"', "regulator.lag"),
        ('[[events]]\nkind = "supply"\nat = "1 s"', "level"),
        ('[[events]]\nkind = "dead-sensor"\nat = "1 s"\nsensor = "norml"', "normal"),
    ],
)
def test_a_bad_model_is_refused_at_its_key(cli, tmp_path, text, words):
    model = tmp_path / "frame.toml"
    model.write_text(text, encoding="utf-8")
    status, *printed = cli("doctor", "--port", "emulator", "--model", model)
    assert status != 0 and "frame.toml" in "".join(printed) and words in "".join(printed)

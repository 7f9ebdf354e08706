"""A regulator and a valve through a +/-10 V DAC module, and a regulator through PWM."""

import re

import pytest

from geoshear import resources
from rigs import Lab

OUTPUTS = {
    "module": 'driver = "dac856x"\nspi = 1\npins = { sck = 10, mosi = 11, miso = 12, cs = 13 }\n'
    "options = { bipolar = 1 }\n",
    "pwm": 'driver = "pwm"\npins = { signal = 28 }\n',
}


def lab_with(folder, output, *names):
    text = (resources.BOARDS / "pico-ads131m08" / "board.toml").read_text(encoding="utf-8")
    text = re.sub(r"(?s)(?<=\[dac\]\n).*?\n\n", OUTPUTS[output], text)
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    return Lab(folder, *names, changes={"board": "mine.toml"})


def pass_time(lab, seconds):
    end_s = lab.target.pico.time_s + seconds
    while lab.target.pico.time_s < end_s:
        lab.status()


@pytest.mark.parametrize(("output", "after_reset_n"), [("module", 20_000), ("pwm", 0)])
def test_the_load_is_held_and_outlasts_a_reset_only_with_a_dac(tmp_path, output, after_reset_n):
    with lab_with(tmp_path, output) as lab:
        lab.bench.perform("mount", procedure="D5321-A")
        lab.start(("zero", {"zero": 255, "ticks": 50}), ("hold", lab.setup.normal(20_000) | {"ticks": 9000}))
        assert lab.finish()[0]["state"] == "complete"
        assert lab.bench.load == pytest.approx(20_000, rel=0.01)
        assert lab.board.output.holds_through_reset == bool(after_reset_n)
        lab.target.reset()
        lab.connection.drop()
        lab.connection.open()
        lab.start()
        pass_time(lab, 15)
        assert lab.bench.load == pytest.approx(after_reset_n, abs=200)


def test_a_module_is_neutral_at_boot_and_without_power_and_sets_itself_up_again(tmp_path):
    with lab_with(tmp_path, "module", "d7499", "pullout-valve") as lab:
        dac = lab.bench.dac
        assert (dac.regulator_share, dac.valve_share) == (0, 0)
        lab.start(("hold", {"signal": 0.25, "ticks": 100}))
        lab.finish()
        assert (10 * dac.regulator_share, dac.valve_share) == pytest.approx((2.5, 0), abs=1e-3)
        dac.set_power(False)
        assert (dac.regulator_share, dac.valve_share) == (0, 0)
        dac.set_power(True)
        seen = []
        lab.bench.watchers.append(lambda _: seen.append((dac.regulator_share, dac.valve_share)))
        pass_time(lab, 0.2)
        assert seen[-1][0] == pytest.approx(0.25, abs=1e-4)
        assert all(0 <= regulator < 0.2501 and valve == 0 for regulator, valve in seen)


def test_a_module_gives_a_valve_the_same_volts_as_the_bare_chip_and_its_amplifier(tmp_path):
    def volts(lab):
        seen = []
        with lab:
            lab.bench.watchers.append(lambda _: seen.append(10 * lab.bench.dac.valve_share))
            lab.start(*(("rate", {"speed": lab.setup.speed(rate), "ticks": 400}) for rate in (200, -200)))
            lab.finish()
        return seen[next(n for n, value in enumerate(seen) if 0 < abs(value) < 9) :][:700]

    module = volts(lab_with(tmp_path, "module", "d7499", "pullout-valve"))
    assert module == pytest.approx(volts(Lab(tmp_path, "d7499", "pullout-valve")), abs=1e-3)
    assert min(module) < -0.2 and max(module) > 0.2

import pytest

from geoshear.api.commissioning import examine
from geoshear.config.chips import READERS


@pytest.fixture(scope="module")
def findings(rig, rig_file):
    return {finding.id: finding for finding in examine(rig_file, rig[0])}


def test_the_chips_are_those_in_the_pin_map(rig, findings):
    _, described, board = rig
    used = {sensor.input.chip for sensor in described.wired.values() if sensor.input}
    titles = [READERS[chip.driver].title for name, chip in board.fitted.items() if name in used]
    wanted = " + ".join(titles).replace("M0x", f"M0{board.adc.channels}")
    assert findings["adc"].figures["identity"] == wanted


def test_the_sample_rate_agrees_with_an_outside_clock(findings):
    figures = findings["adc"].figures
    assert figures["rate_hz"] == pytest.approx(figures["set_hz"], rel=0.01)
    assert figures["bad"] == 0


def test_every_sensor_is_alive_quiet_and_within_its_range(rig, findings):
    sensors = [findings[f"sensor-{name}"] for name in rig[1].wired]
    assert [f"{s.message} {s.cause}" for s in sensors if s.status != "pass"] == []


def test_the_switches_are_closed(findings):
    assert not any(
        findings[name].figures["open"] for name in ("emergency-stop", "forward-limit", "reverse-limit")
    )


def test_the_tick_is_short_and_the_heap_has_room(findings):
    if findings["tick"].status == "unknown":
        pytest.skip(findings["tick"].cause)
    assert findings["tick"].figures["missed_ticks"] == 0
    assert findings["tick"].status == "pass", findings["tick"].message
    assert findings["heap"].figures["free_bytes"] >= 30_000

"""The low-cost board on the official MicroPython image. Times are measured at the emulated pins."""

import pytest

from geoshear_fw import protocol
from on_chip import assert_stops_in_time, finish
from rigs import Lab

pytestmark = [pytest.mark.chip, pytest.mark.slow, pytest.mark.timeout(3000)]


@pytest.fixture(scope="module")
def hx711(tmp_path_factory):
    with Lab(tmp_path_factory.mktemp("hx711"), rig="low-cost", chip=True) as lab:
        yield lab


def test_the_hx711_and_the_scale_are_read_through_pio(hx711):
    lab = hx711
    start_mm = lab.model.position_mm
    lab.bench.force_sensor("shear", -5000)
    moves = [("rate", {"speed": lab.setup.speed(rate), "ticks": 12}) for rate in (40, -20)]
    lab.start(*moves, ("hold", {"ticks": 8}), scale=0)
    status, _ = finish(lab, 2.5)
    lab.bench.force_sensor("shear", None)
    assert (status["state"], status["bad"], status["missed"]) == ("complete", 0, 0)
    offset = 0.2e-3 * 128 / 2.15 * 2**23  # the data sheet's; the cell adds up to 0.3 % of its own
    assert status["means"][0] == pytest.approx(-4294967 / 5 + offset, abs=17_000)
    assert status["sample"][protocol.SCALE] == pytest.approx(
        (lab.model.position_mm - start_mm) / 0.005, abs=1
    )
    assert status["sample"][protocol.SCALE] > 20


def test_switches_and_overload_stop_the_pulses_in_time(hx711, record_property):
    assert_stops_in_time(hx711, record_property, overload_s=0.2)

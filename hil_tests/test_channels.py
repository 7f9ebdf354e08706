"""Several chips on one board: each channel is fresh, a sum adds up, and a lost chip is named."""

import numpy as np
import pytest

from geoshear.errors import RigError
from geoshear_fw import protocol


def test_every_analog_channel_keeps_being_read(sampler):
    """A live one has noise, so a count that never changes is a stale one."""
    analog = [s for s in sampler.setup.channels.sources if not s.input.digital]
    slowest_s = max(sampler.setup.channels.period_s(s.channel, sampler.setup.tick_hz) for s in analog)
    samples = sampler.watch(8 * slowest_s).samples
    assert [s.input.name for s in analog if len(np.unique(samples[:, s.channel])) < 3] == []
    assert sampler.status.bad == 0


def test_a_sum_is_that_of_its_members(sampler):
    sums = sampler.setup.channels.sums
    if not sums:
        pytest.skip("the rig has no sum of cells or mean of gauges")
    means = sampler.watch(1.0).means.mean(axis=0)
    for total in sums:
        assert means[total.channel] == pytest.approx(total.counts(means), abs=2)


def test_an_indicator_is_read_to_its_last_digit(sampler, bench):
    names = [name for name, sensor in sampler.rig.wired.items() if sensor.input and sensor.input.digital]
    if not names:
        pytest.skip("the rig has no Digimatic indicator")
    readings = []
    for millimetres in (1.0, 13.345, None):
        for name in names:
            bench("force_sensor", sensor=name, value=millimetres)
        sampler.wait(0.7)
        readings.append(
            [sampler.rig.value(name, sampler.status.sample[sampler.setup.slot(name)]) for name in names]
        )
    assert np.subtract(readings[1], readings[0]) == pytest.approx(12.345, abs=1e-6)


def test_a_silent_chip_is_a_fault_that_names_its_sensor(sampler, bench):
    channels = sampler.setup.channels
    if not channels.combined or sampler.setup.board.reader.paces_tick:
        pytest.skip("the main ADC's silence then stops the tick itself, and so every sensor")
    first = next(source.channel for source in channels.sources if source.input.chip == "adc")
    name = next(name for name, sensor in sampler.rig.wired.items() if sensor.slot == first)
    bench("silence_adc")
    try:
        with pytest.raises(RigError, match=f'^adc-silent.*"{name}"'):
            sampler.wait(1.0)
        assert sampler.connection.line.ask(protocol.STATUS)["fault"][1] == first
    finally:
        bench("silence_adc", silent=False)

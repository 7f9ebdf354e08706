"""The model's true pulses in a cyclic run, judged against what was commanded."""

from dataclasses import dataclass

import numpy as np

from geoshear_fw import protocol


@dataclass
class TrueSequence:
    """Each error is in units of its allowance, so that 1 is the limit; the arrays have one for each pulse."""

    number: int
    peak: np.ndarray
    seat: np.ndarray
    rms: np.ndarray
    overshoot: np.ndarray
    least_over_seat: np.ndarray
    normal_error: float
    stiffness_kpa_m: float
    movement_mm: float

    @property
    def worst(self):
        return max(errors[19:].max(initial=0) for errors in (self.peak, self.seat, self.rms))


def watch_pulses(lab):
    """Call it before the run. The result, given the run, yields a TrueSequence for each finished sequence."""
    trace = lab.trace("force_n", "mean_mm", "rear_mm", "normal_kpa")

    def judge(run):
        time_s, *truth = trace()
        near = None if lab.start_s is None else int(np.searchsorted(time_s, lab.start_s))
        truth = np.array(truth)[:, _first_tick(truth[0], run, near) :]  # a column for each tick
        ends = run.records[run.records[:, 1] == protocol.LOW]
        for stage in run.stages:
            if stage.purpose == "pulses" and stage.ending == "complete":
                yield _judge(truth, ends[ends[:, 2] == stage.index, 3], stage.info, run)

    return judge


def _first_tick(force_n, run, near):
    """The conversion that was the board's tick 0: the one at which its records fit the true force best."""
    waves = run.records[run.records[:, 1] == protocol.WAVE]
    recorded = run.samples(protocol.WAVE).values["force"]
    largest = slice(max(recorded.argmax() - 1000, 0), recorded.argmax() + 1000)
    ticks, recorded = waves[largest, 3], recorded[largest]
    blocks = np.convolve(force_n[: ticks[-1] + 30_000], np.ones(protocol.BLOCK) / protocol.BLOCK)
    firsts = range(len(blocks) - ticks[-1]) if near is None else range(max(near - 12, 0), near + 3)
    misfits_n = [np.std(blocks[ticks + first] - recorded) for first in firsts]
    assert min(misfits_n) < 8 + 0.01 * recorded.max()  # hum, and what a conditioner takes from ringing
    return firsts[int(np.argmin(misfits_n))]


def _judge(truth, last_ticks, info, run):
    cyclic, hz = run.job.plan.cyclic, run.meta.tick_hz
    length, pulse, lead = (round(s * hz) for s in (info.pulse_s + info.rest_s, info.pulse_s, info.lead_s))
    force, mean, rear, normal = truth[:, last_ticks[:, None] + np.arange(1 - length, 1)]
    seat_n, top_n = (kpa * cyclic.area_m2 * 1000 for kpa in (info.seating_kpa, info.total_kpa))
    size_n = top_n - seat_n
    wanted = seat_n + size_n * (1 - np.cos(2 * np.pi * np.arange(pulse) / pulse)) / 2
    rest = slice(length // 2, length)
    at_rest = {
        name: a[-10:, rest].mean(axis=1) for name, a in (("force", force), ("mean", mean), ("rear", rear))
    }
    area_m2 = 2 * cyclic.width_mm / 1e6
    high = force[-10:].max(axis=1) / (area_m2 * (cyclic.embedded_length_mm - rear[-10:].max(axis=1)))
    low = at_rest["force"] / (area_m2 * (cyclic.embedded_length_mm - at_rest["rear"]))
    movement = mean[-10:].max(axis=1) - at_rest["mean"]
    return TrueSequence(
        info.number,
        abs(force.max(axis=1) - top_n) / max(0.01 * top_n, 5),
        abs(force[:, lead + pulse :].mean(axis=1) - seat_n) / max(0.01 * size_n, 5),
        np.sqrt(((force[:, lead : lead + pulse] - wanted) ** 2).mean(axis=1)) / max(0.02 * size_n, 5),
        (force.max(axis=1) - top_n) / max(0.05 * top_n, 10),
        force.min(axis=1) / seat_n,
        float(abs(normal / info.normal_kpa - 1).max()),
        float(((high - low) / movement).mean()),
        float(movement.mean()),
    )

"""How a blocked pullout train answers quick moves: how late, and whether it rings. Also the mains hum."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from geoshear.commissioning.trials import Floats, Stretch, Trials
from geoshear.commissioning.tuning.fits import MAINS_HZ, fit, lagged
from geoshear.config.tuning import Hum
from geoshear_fw import protocol

_BLOCK_S = 1e-4  # less than a block, so that each is recorded
_RAMP_SHARE, _RAMP_S = 0.12, 0.04  # of the rig's limit
_KICK_TICKS = {"stepper": (4, 7, 5), "valve": (12, 8, 10)}
_TRACE_TICKS = 112
_RINGS_HZ = np.geomspace(20, 400, 150)
_CLEAR = 0.5  # ringing must explain at least this share of what is otherwise left


@dataclass(frozen=True)
class Ringing:
    resonance_hz: float | None
    damping: float | None
    time_s: Floats
    force_n: Floats  # after one kick, less its drift


def hum(trials: Trials) -> Hum:
    """At rest, and at a fast tick."""
    rest = trials.run([trials.hold(0.6, _BLOCK_S)]).of(0)
    force_n = rest.values(trials.setup.sensor("force"))
    size_n, hz = max((float(np.hypot(*fit(rest.time_s, force_n, [], hz)[0][1:])), hz) for hz in MAINS_HZ)
    return Hum(force_n=size_n / np.sinc(hz * protocol.BLOCK / trials.setup.tick_hz), mains_hz=hz)


def ramp(trials: Trials, stiffness_n_mm: float) -> Stretch:
    """A short ramp of force."""
    mm_s = _RAMP_SHARE * trials.setup.rig.limits.force_n / stiffness_n_mm / _RAMP_S
    steps = [trials.hold(0.06, _BLOCK_S), trials.move(mm_s, _RAMP_S, _BLOCK_S), trials.hold(0.25, _BLOCK_S)]
    return trials.run(steps).of(0, 1, 2)


def delay_and_lag(
    records: Stretch, mains_hz: float, resonance_hz: float | None = None
) -> tuple[float, float]:
    """Of the force behind the drive, on a ramp. Only a valve has a lag. Slow ringing is taken out first."""
    setup, rig = records.setup, records.setup.rig
    time_s, drive_mm, force_n = records.time_s, records.values(None), records.values(setup.sensor("force"))
    if resonance_hz and resonance_hz < 120:
        slopes, middles_s = np.diff(force_n) / np.diff(time_s), (time_s[1:] + time_s[:-1]) / 2
        turn = 2 * np.pi * resonance_hz * np.sinc(resonance_hz * protocol.BLOCK / setup.tick_hz)
        force_n = force_n + np.pad(np.diff(slopes) / np.diff(middles_s), 1) / turn**2
    valve = rig.drive.kind == "valve"

    def misfit(figures_ms: Floats) -> Floats:
        delay_s, lag_s = figures_ms / 1e3
        return fit(time_s, force_n, [lagged(time_s, drive_mm, delay_s, lag_s * valve)], mains_hz)[1]

    delay_ms, lag_ms = least_squares(misfit, [3.1, 10.0], bounds=(0, 200), diff_step=1e-3).x
    return float(delay_ms / 1e3 + 0.5 / setup.tick_hz), float(lag_ms / 1e3 * valve)  # a step counts as sent


def ringing(trials: Trials, delay_s: float, lag_s: float, mains_hz: float) -> Ringing:
    """From the raw samples after a few kicks."""
    setup, drive = trials.setup, trials.setup.rig.drive
    steps = []
    for ticks in _KICK_TICKS[drive.kind]:
        steps.append(trials.move(drive.max_speed_mm_min / 240, ticks / setup.tick_hz))
        steps.append(trials.hold(delay_s + _TRACE_TICKS / setup.tick_hz, trace=1))
    recording, traces = trials.run(steps), []
    for index in range(1, len(steps), 2):
        trace = recording.of(index, kind=protocol.TRACE)
        drive_mm, time_s = trace.values(None), trace.time_s
        moving = np.flatnonzero(drive_mm != drive_mm[-1])
        free = time_s > (time_s[moving[-1]] if len(moving) else recording.began_s(index)) + delay_s + 0.002
        traces.append((time_s[free] - time_s[free][0], trace.values(setup.sensor("force"))[free]))

    def left(figures: Floats | None, time_s: Floats, force_n: Floats) -> Floats:
        terms = [time_s, *([np.exp(-time_s / lag_s), time_s * np.exp(-time_s / lag_s)] if lag_s else [])]
        if figures is not None:
            turn = 2 * np.pi * figures[0] * time_s
            terms += [np.exp(-figures[1] * turn) * wave(turn) for wave in (np.cos, np.sin)]
        return fit(time_s, force_n, terms, mains_hz)[1]

    def misfit(figures: Floats | None) -> Floats:
        return np.concatenate([left(figures, *trace) for trace in traces])

    start = min(
        (np.array([hz, 0.05]) for hz in _RINGS_HZ), key=lambda figures: float(np.std(misfit(figures)))
    )
    best = least_squares(misfit, start, bounds=([15, 0.002], [450, 0.4]), x_scale=[10, 0.05]).x
    time_s, force_n = traces[0]
    shown = time_s, force_n - fit(time_s, force_n, [time_s], None)[0][:2] @ [time_s, np.ones(len(time_s))]
    if np.var(misfit(best)) > (1 - _CLEAR) * np.var(misfit(None)):
        return Ringing(None, None, *shown)
    return Ringing(float(best[0]), float(best[1]), *shown)

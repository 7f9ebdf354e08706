"""The regulator's gain, lag and dead zone, from steps of its signal up and down."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from geoshear.commissioning.trials import Floats, Step, TrialRecords, Trials
from geoshear.config.tuning import RegulatorTuning
from geoshear.errors import RigError
from geoshear.procedures import bounds

MOST = 0.75  # of the rig's limit, at the highest gain that is expected
_LEVELS = (0.2, 0.6, 1.0, 0.6, 0.2)  # of that
_FIRST_S = 70.0
_EMPTYING_S = 45.0
_EVERY_S = 0.05
_SUPPLY = "Check the air supply and the hoses"


@dataclass(frozen=True)
class Steps:
    """Loads are shares of full scale."""

    found: RegulatorTuning
    time_s: Floats
    asked: Floats
    load: Floats


def _response(time_s: Floats, load: Floats) -> tuple[float, float]:
    """Dead time and lag of one step, which began at time 0."""
    start, size = load[0], load[-len(load) // 10 :].mean() - load[0]

    def misfit(figures: Floats) -> Floats:
        dead_s, lag_s, share = figures
        return start - share * size * np.expm1(-np.maximum(time_s - dead_s, 0) / lag_s) - load

    guess_s = max(float(time_s[np.argmax((load - start) / size > 0.63)]), 0.1)
    dead_s, lag_s, _ = least_squares(
        misfit, [guess_s / 5, guess_s, 1], bounds=([0, 0.01, 0.5], [60, 100, 5])
    ).x
    return float(dead_s), float(lag_s)


def _vent(trials: Trials) -> Step:
    return trials.hold(300.0, 1.0, normal=0, settle=1)


def empty(trials: Trials) -> None:
    """A sticking piston hides the last of the air, which would then be taken for the sensor's zero."""
    trials.run([_vent(trials), trials.hold(_EMPTYING_S, 1.0)])


def measure(trials: Trials) -> Steps:
    """The sensor must carry no load at the start. The load is vented at the end."""
    setup = trials.setup
    name, normal = setup.sensor("normal", "pressure"), setup.rig.normal
    full = normal.full_force_n or normal.full_pressure_kpa or 1.0
    limit = min(setup.config()["normal_limit"], 1.0)

    def step(recording: TrialRecords, index: int) -> tuple[Floats, Floats]:
        records = recording.of(index)
        return records.time_s - recording.began_s(index), (records.values(name) - zero) / full

    top = MOST * limit / bounds.RegulatorBounds.gain
    first = trials.run([trials.hold(2.0), trials.hold(_FIRST_S, 4 * _EVERY_S, signal=_LEVELS[0] * top)])
    zero = first.of(0).level(name)
    time_s, load = step(first, 1)
    if load[-1] < 0.1 * _LEVELS[0] * top:
        raise RigError(
            f'"{name}" did not rise with the regulator\'s signal. {_SUPPLY}, that the plate or the bag has '
            "something to press on, and the sensor's cable and sign."
        )
    dead_s, lag_s = _response(time_s, load)
    dwell_s = min(2.0 + dead_s + 9 * lag_s, 600.0)
    top = min(top, MOST * limit * _LEVELS[0] * top / load[-1])
    signals = np.array(_LEVELS) * top
    every_s = max(_EVERY_S, dwell_s / 300)
    holds = [trials.hold(dwell_s, every_s, signal=signal) for signal in signals]
    holds[0]["ticks"] = setup.ticks(max(dwell_s - _FIRST_S, 2.0 if top == signals[0] else dwell_s / 2))
    recording = trials.run([*holds, _vent(trials)])
    steps = [step(recording, index) for index in range(len(signals))]
    levels = np.array([load[-max(len(load) // 6, 1) :].mean() for _, load in steps])

    gain = float((levels[2] - levels[0]) / (signals[2] - signals[0]))
    offset = max(0.0, float(np.mean(gain * signals[:3] - levels[:3])))
    gap = float(np.mean(levels[3:] - levels[1::-1]))
    dead_zone = max(offset, gap * 2 / 3)  # a sticking piston shows its friction on both ways
    bend = abs(levels[1] - (levels[0] + levels[2]) / 2)
    if not (0.2 < gain < 4 and bend < 0.002 + 0.4 * gap and dead_zone < 0.2):
        raise RigError(
            f"The load does not follow the regulator's signal in a straight line. {_SUPPLY}, and the "
            "full-scale figure in the rig file."
        )
    dead_s, lag_s = np.mean(
        [_response(np.append(0, t), np.append(levels[n], v)) for n, (t, v) in enumerate(steps[1:3])], axis=0
    )
    found = RegulatorTuning(
        gain=gain, start=offset / gain, dead_zone=dead_zone, lag_s=lag_s, dead_time_s=dead_s
    )
    every = recording.of(*range(len(signals) + 1))
    began_s = [recording.began_s(index) for index in range(1, len(signals) + 1)]
    asked = np.append(signals, 0.0)[np.searchsorted(began_s, every.time_s)]
    return Steps(found, every.time_s, asked, (every.values(name) - zero) / full)

"""A valve's null, gain and overlap, from the speed of its unloaded piston at many signals."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import PchipInterpolator

from geoshear.commissioning.trials import Floats, Trials
from geoshear.commissioning.tuning.fits import fit
from geoshear.config.tuning import VALVE_FLOWS_MM_S, ValveTuning
from geoshear.errors import RigError

_COARSE = (-0.05, 0.05, 0.08, -0.08)  # signals beyond any null and overlap
_PAST_THE_EDGE_MM_S = (2.1, 1.0, 0.5, 0.25, 0.12, 0.06, 0.025, 0.008)
_WITHIN_THE_OVERLAP = (0.99, 0.9, 0.8, 0.65, 0.5, 0.35, 0.2)
_STARTING_S, _MEASURING_S = 0.2, 0.2
_NO_OVERLAP = 1e-4
_ATTACHED = 0.02  # of the limit


@dataclass(frozen=True)
class Flows:
    found: ValveTuning
    signals: Floats
    flows_mm_s: Floats


def _flows(trials: Trials, signals: Floats, mains_hz: float | None) -> Floats:
    setup, rig = trials.setup, trials.setup.rig
    full_mm_s = rig.drive.max_speed_mm_min / 60
    attached = [setup.watch("capacity", _ATTACHED * rig.limits.force_n, {setup.sensor("force"): 1})]
    seconds = _STARTING_S + _MEASURING_S
    steps = [
        trials.move(share * full_mm_s, seconds, 0.002, watches=attached, escape=len(signals))
        for share in signals - trials.valve_null
    ]
    recording, flows = trials.run(steps), []
    for index in range(len(signals)):
        if recording.ending(index) != "time":
            raise RigError("The force rose while the clamp should have been free. Free it, and tune again.")
        records = recording.of(index)
        time_s = records.time_s - recording.began_s(index)
        steady = (time_s > _STARTING_S) & (time_s < seconds)
        flows.append(
            fit(time_s[steady], records.values(setup.gauge)[steady], [time_s[steady]], mains_hz)[0][0]
        )
    return np.array(flows)


def _signal_for(flows_mm_s: Floats, signals: Floats, measured: Floats) -> Floats:
    """The inverse of one side's curve. Of the signals that gave no flow, the largest marks the edge."""
    order = np.argsort(signals)
    signals, measured = signals[order], measured[order]
    standing = np.flatnonzero(measured < VALVE_FLOWS_MM_S[1] / 2)
    first = standing[-1] if len(standing) else 0
    measured = np.maximum.accumulate(measured[first:]) + 1e-9 * np.arange(len(measured) - first)
    return np.asarray(PchipInterpolator(measured, signals[first:])(flows_mm_s))


def measure(trials: Trials, mains_hz: float | None) -> Flows:
    """The lag is measured later, under load. The piston ends near where it began."""
    setup = trials.setup
    full_mm_s = setup.rig.drive.max_speed_mm_min / 60
    start_mm = trials.zero().level(setup.gauge)
    coarse = np.array(_COARSE) * min(1.0, 100 / full_mm_s)
    flows = _flows(trials, coarse, mains_hz)
    lines = [np.polyfit(coarse[way * coarse > 0], flows[way * coarse > 0], 1) for way in (1, -1)]
    gains = np.array([slope for slope, _ in lines]) / full_mm_s
    if not 0.2 < gains.min() <= gains.max() < 5:
        raise RigError(
            f'"{setup.gauge}" did not follow the valve as the rig file says. Check the valve\'s power and '
            "oil supply, the gauge, and `max_speed` and `reverse`; `geoshear doctor --move` helps."
        )
    forward, back = (-intercept / slope for slope, intercept in lines)
    null, overlap = (forward + back) / 2, max((forward - back) / 2, 0.0)
    if abs(null) > 0.035:
        raise RigError(f"The valve is {abs(null):.1%} off its null. Null it at its amplifier first.")

    # Each way runs from fast to slow, so that the lost motion is crossed first. Between two speeds the
    # valve must rest at its null, or the piston would cross back.
    trials.valve_null = null
    curve = np.zeros(len(VALVE_FLOWS_MM_S))
    signals, measured, extras = [coarse], [flows], []
    wanted = np.array(VALVE_FLOWS_MM_S[1:])
    for way, gain in zip((1, -1), gains, strict=True) if overlap > _NO_OVERLAP else ():
        past = overlap + np.array(_PAST_THE_EDGE_MM_S) / gain / full_mm_s
        opening = np.append(past, overlap * np.array(_WITHIN_THE_OVERLAP))
        signals.append(null + way * opening)
        measured.append(_flows(trials, signals[-1], mains_hz))
        extras.append(_signal_for(wanted, opening, way * measured[-1]) - wanted / gain / full_mm_s)
    if extras:
        null += np.median(extras[0] - extras[1]) / 2
        curve[1:] = np.clip((extras[0] + extras[1]) / 2, 0, 0.2)
        curve[0] = np.clip(2 * curve[1] - curve[2], 0, curve[1])

    trials.valve_null = 0.0
    away_mm = trials.zero().level(setup.gauge) - start_mm
    home = null - np.sign(away_mm) * (overlap + 1 / gains.mean() / full_mm_s)
    trials.run([trials.move(home * full_mm_s, abs(away_mm))])
    found = ValveTuning(null=null, gain=gains[0], back_gain=gains[1], lag_s=0.0, curve=curve.tolist())
    return Flows(found, np.concatenate(signals), np.concatenate(measured))

"""Taking mains hum out of the cycles.

A cycle of 1 s holds a whole number of mains periods, so hum stands at the same phase under every pulse, and
no averaging removes it. It is measured while the specimen rests, and subtracted from the whole cycle.
"""

from dataclasses import replace

import numpy as np

from geoshear.analysis.arrays import Floats
from geoshear.analysis.pullout.cycles import Signals, locate_pulse

_SEARCHED_HZ = np.r_[49.0:51.01:0.25, 59.0:61.01:0.25]
_HARMONICS = 3
_FEWEST_READINGS = 24  # at rest, in each cycle
_RINGING_SHARE = 0.25  # of the rest: left out, for the frame may still be ringing
_SIGNIFICANT = 6.0  # the hum's power over that which noise alone gives
_LEAST_ALIAS_HZ = 5.0  # sampled so that it looks slower than this, hum cannot be told from the pulses


class _Rest:
    """The readings between two pulses, less their own straight line, which creep and drift account for."""

    def __init__(self, time_s: Floats, values: Floats) -> None:
        self.time_s = time_s
        self._line = np.linalg.qr(np.vander(time_s - time_s.mean(), 2 if len(time_s) > 50 else 1))[0]
        self.values = self.levelled(values)

    def levelled(self, columns: Floats) -> Floats:
        return np.asarray(columns - self._line @ (self._line.T @ columns))


def without_hum(cycles: list[Signals]) -> tuple[list[Signals], Floats]:
    """The cycles, and the amplitude that was taken from the force and from each gauge."""
    signals = [np.column_stack([c.force_n, c.front_mm, c.rear_mm]) for c in cycles]
    nothing = np.zeros(signals[0].shape[1])
    beside = _rests(cycles, signals)
    if beside is None:
        return cycles, nothing
    own = [rests[-1:] for rests in beside]
    spread = np.sqrt(np.mean(np.vstack([rests[0].values for rests in own]) ** 2, axis=0))
    weights = 1 / np.maximum(spread, 1e-9) ** 2
    mains_hz = min(_SEARCHED_HZ, key=lambda hz: sum(_fit(rests, hz)[1] @ weights for rests in own[-3:]))
    step_s = float(np.median(np.diff(own[0][0].time_s)))
    if abs(mains_hz - round(mains_hz * step_s) / step_s) < _LEAST_ALIAS_HZ:
        return cycles, nothing
    left = np.sum([_fit(rests, mains_hz)[1] for rests in own], axis=0)
    count = sum(len(rests[0].time_s) for rests in own)
    humming = (count * spread**2 - left) / (2 * len(own)) > _SIGNIFICANT * np.maximum(left / count, 1e-18)
    if not humming.any():
        return cycles, nothing

    weights = humming / np.maximum(left / count, 1e-18)
    harmonics = int(np.clip(0.45 / (mains_hz * step_s), 1, _HARMONICS))
    cleaned, amplitudes, fronts = [], [], cycles[0].front_mm.shape[1]
    for cycle, values, rests in zip(cycles, signals, beside, strict=True):
        hz = _refined(rests, mains_hz, weights)  # the mains wanders, and so does a logger's clock
        terms = _fit(rests, hz, harmonics)[0] * humming
        quiet = values - _waves(cycle.time_s, hz, harmonics) @ terms
        front_mm, rear_mm = quiet[:, 1 : 1 + fronts], quiet[:, 1 + fronts :]
        cleaned.append(replace(cycle, force_n=quiet[:, 0], front_mm=front_mm, rear_mm=rear_mm))
        amplitudes.append(np.hypot(terms[:harmonics], terms[harmonics:]).sum(axis=0))
    return cleaned, np.median(amplitudes, axis=0)


def _rests(cycles: list[Signals], signals: list[Floats]) -> list[list[_Rest]] | None:
    """For each cycle, the rest before its pulse if that was recorded, then the rest after it."""
    centres_s, lengths_s = np.array([locate_pulse(cycle) for cycle in cycles]).T
    half_s = 0.5 * float(np.median(lengths_s))
    beside: list[list[_Rest]] = []
    for cycle, values, centre_s in zip(cycles, signals, centres_s, strict=True):
        time_s, end_s = cycle.time_s, centre_s + half_s
        late = time_s > end_s + _RINGING_SHARE * (time_s[-1] - end_s)
        if late.sum() < _FEWEST_READINGS:
            return None
        before = [rests[-1] for rests in beside[-1:] if 0 <= time_s[0] - rests[-1].time_s[-1] < half_s]
        beside.append([*before, _Rest(time_s[late], values[late])])
    return beside


def _waves(time_s: Floats, hz: float, harmonics: int) -> Floats:
    angles = 2 * np.pi * hz * np.outer(time_s, np.arange(1, harmonics + 1))
    return np.hstack([np.cos(angles), np.sin(angles)])


def _fit(rests: list[_Rest], hz: float, harmonics: int = 1) -> tuple[Floats, Floats]:
    """The least-squares terms of each signal's hum, and the sum of squares that they leave."""
    waves = np.vstack([rest.levelled(_waves(rest.time_s, hz, harmonics)) for rest in rests])
    values = np.vstack([rest.values for rest in rests])
    terms = np.asarray(np.linalg.lstsq(waves, values, rcond=0.05)[0], float)
    return terms, np.sum((values - waves @ terms) ** 2, axis=0)


def _refined(rests: list[_Rest], hz: float, weights: Floats) -> float:
    """The frequency that leaves least, by parabolas through three trials each."""
    for step_hz in (0.15, 0.02):
        low, middle, high = (_fit(rests, hz + k * step_hz)[1] @ weights for k in (-1, 0, 1))
        if (bend := low - 2 * middle + high) > 0:
            hz += step_hz * float(np.clip((low - high) / (2 * bend), -2, 2))
    return hz

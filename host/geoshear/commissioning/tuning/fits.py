"""Least squares on records that carry mains hum."""

import numpy as np

from geoshear.commissioning.trials import Floats

MAINS_HZ = (50.0, 60.0)


def fit(time_s: Floats, values: Floats, terms: list[Floats], mains_hz: float | None) -> tuple[Floats, Floats]:
    """The sizes of `terms`, of a constant and of the hum's two parts; and what is left over."""
    turn = 2 * np.pi * (mains_hz or 0.0) * time_s
    columns = np.column_stack(
        [*terms, np.ones(len(time_s)), *([np.cos(turn), np.sin(turn)] if mains_hz else [])]
    )
    sizes = np.linalg.lstsq(columns, values, rcond=None)[0]
    return sizes, values - columns @ sizes


def lagged(time_s: Floats, values: Floats, delay_s: float, lag_s: float) -> Floats:
    """`values`, which change evenly between their times, after a delay and a lag of first order."""
    out = values.copy()
    if lag_s > 1e-6:
        steps_s = np.diff(time_s)
        behind, left = lag_s * np.diff(values) / steps_s, np.exp(-steps_s / lag_s)
        for n in range(len(steps_s)):
            out[n + 1] = values[n + 1] - behind[n] + (out[n] - values[n] + behind[n]) * left[n]
    return np.interp(time_s - delay_s, time_s, out)

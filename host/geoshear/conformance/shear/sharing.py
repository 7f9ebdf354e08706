"""Checks of several sensors in one role: gauges that tilt, and cells that share a load."""

from collections.abc import Iterator

import numpy as np

from geoshear.analysis.check import Check
from geoshear.conformance.context import CheckContext, verdict
from geoshear.store.run import Run
from geoshear.store.stages import HOLDS, Purpose

TILT_SHARE = 0.01  # of the box's length. The standards set no figure.
_JUDGED = 0.005  # of the cells' capacity: a smaller load is lost in their noise


def checks(at: CheckContext, run: Run) -> Iterator[Check]:
    yield from _tilt(at, run, "vertical", (*HOLDS, Purpose.SHEAR), "The loading plate tilted")
    yield from _tilt(at, run, "displacement", (Purpose.SHEAR,), "The box turned")
    yield from _balance(at, run)


def _tilt(at: CheckContext, run: Run, role: str, purposes: tuple[Purpose, ...], what: str) -> Iterator[Check]:
    names = [name for name, sensor in at.rig.wired.items() if sensor.role == role]
    if len(names) < 2:
        return
    samples = run.samples(stages=[stage.index for stage in run.stages if stage.purpose in purposes])
    if not len(samples.time_s):
        return
    values = np.array([samples.values[name] for name in names])
    worst = values[:, np.ptp(values, axis=0).argmax()]
    most_mm = at.rig.limits.tilt_mm or TILT_SHARE * at.rig.box.length_mm
    found, most = (at.show(mm, "length", 3) for mm in (float(np.ptp(worst)), most_mm))
    message = (
        f'Gauge "{names[worst.argmax()]}" led "{names[worst.argmin()]}" by up to {found}; the most is {most}.'
    )
    if np.ptp(worst) > most_mm:
        message += f" {what}, or a gauge failed. Their mean is what is reported."
    yield at.check("gauge-tilt", "6.4", verdict(bool(np.ptp(worst) <= most_mm), "warn"), message)


def _balance(at: CheckContext, run: Run) -> Iterator[Check]:
    """The board stops on an imbalance, but only under a load that is not small."""
    totals = [name for name in at.rig.named("force", "normal") if at.rig.sensors[name].members]
    if not totals:
        return
    samples = run.samples(stages=[stage.index for stage in run.stages if stage.purpose is Purpose.SHEAR])
    for total in totals:
        load_n, members = samples.values[total], at.rig.parts(total)
        loaded = np.abs(load_n) > max(
            _JUDGED * at.rig.sensors[total].capacity, np.abs(load_n).max(initial=0) / 2
        )
        if not loaded.any():
            continue
        shares = np.array([samples.values[name][loaded] / load_n[loaded] for name in members])
        stray, most = float(np.abs(shares * len(members) - 1).max()), at.rig.limits.imbalance_percent / 100
        message = (
            f"Cells {at.rig.quoted(total)} strayed up to {stray:.0%} from even shares; the most "
            f"is {most:.0%}."
        )
        if stray > most:
            message += " One is faulty, or the load is off centre."
        yield at.check("cell-balance", "record", verdict(stray <= most), message)

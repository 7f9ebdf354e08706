"""The stiffness and backlash behind a second stepper, from unloading and loading a block in steps."""

import numpy as np

from geoshear.commissioning.stiffness import TrainFit
from geoshear.commissioning.trials import Step, Trials
from geoshear.errors import RigError

MOST = 0.5  # of the rig's limit
_LEAST = 0.15
_MOVED = 0.01  # a change of load that shows the play to be taken up
_STEP = 0.06
_FIRST_MM = 0.03
_MOST_PLAY_MM = 0.6


def let_go(trials: Trials) -> Step:
    return trials.hold(300.0, 1.0, normal=0, settle=1)


def press(trials: Trials, load_n: float) -> None:
    """Zero the cell and load the block, under the board's own watch. The ram then stands."""
    trials.run([let_go(trials)])
    trials.zero()
    trials.run([trials.hold(0.0, 1.0, settle=1, **trials.setup.normal(load_n)) | {"ticks": 0}])


def measure(trials: Trials) -> TrainFit:
    """By hand the ram goes only back, and then forward to where it was, so no cell's failure can overload."""
    jogger, rig = trials.jogger, trials.setup.rig
    name, limit_n = trials.setup.sensor("normal"), rig.limits.normal_force_n or 0.0
    press(trials, MOST * limit_n)
    zero_n = float(rig.value(name, trials.zeros[trials.setup.slot(name)]))

    def point(move_mm: float) -> tuple[float, float]:
        position_mm = jogger.move_ram(move_mm, loading=True).position_mm
        counts = jogger.sampler.watch(1.0).means[:, trials.setup.slot(name)]
        return position_mm, float(rig.value(name, counts.mean())) - zero_n

    down, step_mm = [point(0.0)], _FIRST_MM
    while down[-1][1] > _LEAST * limit_n:
        down.append(point(-step_mm))
        fall_n = down[-2][1] - down[-1][1]
        if fall_n < _MOVED * limit_n and down[0][0] - down[-1][0] > _MOST_PLAY_MM + 10 * step_mm:
            raise RigError(
                f"{rig.quoted(name)} did not fall as the ram went back. Check the motor and the cell."
            )
        if down[0][1] - down[-2][1] > _MOVED * limit_n / 10:
            step_mm *= min(_STEP * limit_n / max(fall_n, 1.0), 2.0)
    up = [point(later[0] - earlier[0]) for earlier, later in zip(down[::-1], down[-2::-1], strict=False)]
    trials.run([let_go(trials)])

    rows = [(*one, 1.0) for one in down if down[0][1] - one[1] > _MOVED * limit_n]
    rows += [(*one, 0.0) for one in up if one[1] - down[-1][1] > _MOVED * limit_n]
    position_mm, load_n, falling = np.array(rows).T
    terms = np.column_stack([np.ones(len(rows)), load_n, -falling])
    (origin_mm, compliance, backlash_mm), *_ = np.linalg.lstsq(terms, position_mm, rcond=None)
    stray_mm = np.abs(terms @ [origin_mm, compliance, backlash_mm] - position_mm).max()
    if min(falling.sum(), len(rows) - falling.sum()) < 2 or not stray_mm < 0.05 * MOST * limit_n * compliance:
        raise RigError(
            "The normal load and the ram's travel do not follow a straight line: the block gave way, "
            "the motor lost steps, or the cell is faulty."
        )
    return TrainFit(float(1 / compliance), max(0.0, float(backlash_mm)), position_mm - origin_mm, load_n)

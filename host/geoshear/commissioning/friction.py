"""The empty run of D5321 8.2, which measures the frame's own resistance."""

from pathlib import Path

import numpy as np

from geoshear import units
from geoshear.config.calibration import MOST_VARIATION, FrictionRun
from geoshear.config.plan import parse_job
from geoshear.errors import RigError
from geoshear.link.connection import Connection
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.shear import empty_run_stages
from geoshear.running.operator import Operator
from geoshear.running.series import keep_awake, start_run
from geoshear.running.session import Session
from geoshear.running.states import State
from geoshear.running.stop_guard import StopGuard
from geoshear.store.meta import RunStatus
from geoshear.store.run import Purpose, Run, load_run
from geoshear.units import System

_UNFINISHED = "The empty run did not finish, and no calibration was made."

# A run file always holds a plan. This one says only which units the operator reads.
_PLAN = 'procedure = "D5321-A"\nunits = "{}"\n[[specimens]]\nnormal_stress = "1 kPa"\n'


def empty_run(
    connection: Connection, setup: BoardSetup, operator: Operator, path: Path, normal_n: float, system: System
) -> FrictionRun:
    """The raw run is kept at `path`."""
    travel_mm, interval_mm = (75.0, 1.0) if system == "SI" else (76.2, 1.27)
    travel_mm = min(travel_mm, setup.rig.limits.travel_mm - 0.5)
    job = parse_job(_PLAN.format(system), "the empty run")
    meta = {"name": "Empty run", "specimen": 0}
    with keep_awake(connection, operator), StopGuard(connection, operator) as guard:
        start_run(
            connection,
            setup,
            job,
            path,
            meta,
            lambda exact: empty_run_stages(exact, system, normal_n, travel_mm),
        )
        ending = Session(connection, guard, setup, path, operator).attend(new=True)
    if ending.state is not State.COMPLETE:
        running = "`geoshear stop --discard` ends it." if ending.status is RunStatus.RUNNING else ""
        held = "`geoshear stop --release` vents the normal load." if normal_n and setup.regulated else ""
        raise RigError(" ".join(filter(None, [_UNFINISHED, ending.fault or ending.objection, running, held])))
    at_mm = np.arange(1, travel_mm / interval_mm + 1e-6) * interval_mm
    forces_n = _forces_n(load_run(path), setup, at_mm)
    return FrictionRun(normal_n=normal_n, travel_mm=travel_mm, forces_n=forces_n)


def _forces_n(run: Run, setup: BoardSetup, at_mm: np.ndarray) -> list[float]:
    samples = run.samples(stages=[stage.index for stage in run.stages if stage.purpose is Purpose.SHEAR])
    travel_mm = samples.values[setup.gauge] if setup.gauge else samples.drive_mm
    if travel_mm.max(initial=0) < at_mm[-1]:  # the operator ended the stage
        raise RigError(_UNFINISHED)
    return np.interp(at_mm, travel_mm, samples.values[setup.sensor("force")]).round(2).tolist()


def judge(runs: list[FrictionRun], system: System) -> tuple[bool, str]:
    """Whether the frame passes the test of 8.2, and a message that says so."""
    if min(np.mean(run.forces_n) for run in runs) <= 0:
        return False, (
            "The empty run's force is not positive. Check that the ram was free of force when it was zeroed, "
            "and that a push reads positive; then calibrate again."
        )
    worst = max(runs, key=lambda run: run.variation)
    found = (
        f"The force strays up to {worst.variation:.1%} from its mean, at a normal load of "
        f"{units.show(worst.normal_n, 'force', system)}; clause 8.2 allows {MOST_VARIATION:.0%}."
    )
    if worst.variation <= MOST_VARIATION:
        return True, found
    return False, (
        f"{found} Look for a damaged bearing, a crooked box or a ram that pushes off centre; repair the "
        "frame, and calibrate again."
    )

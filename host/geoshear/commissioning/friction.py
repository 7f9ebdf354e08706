"""The empty run of D5321 8.2, which measures the frame's own resistance."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geoshear import units
from geoshear.commissioning import calibration_history
from geoshear.config.board import Board
from geoshear.config.calibration import MOST_VARIATION, FrictionCalibration, FrictionRun
from geoshear.config.plan import parse_job
from geoshear.config.rig import Rig, calibration_folder
from geoshear.errors import InputError, RigError
from geoshear.link.connection import Connection
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.compile import setup_for
from geoshear.procedures.shear import empty_run_stages
from geoshear.remedies import Action, Message, sentences
from geoshear.running.operator import Operator
from geoshear.running.series import keep_awake, start_run
from geoshear.running.session import Session
from geoshear.running.states import State
from geoshear.running.stop_guard import StopGuard
from geoshear.store.meta import RunStatus
from geoshear.store.run import Run, load_run
from geoshear.store.runfile import SUFFIX
from geoshear.store.stages import Purpose
from geoshear.units import System

_UNFINISHED = "The empty run did not finish, and no calibration was made."

# A run file always holds a plan. This one says only which units the operator reads.
_PLAN = 'procedure = "D5321-A"\nunits = "{}"\n[[specimens]]\nnormal_stress = "1 kPa"\n'


@dataclass(frozen=True)
class FrictionResult:
    """`variations` holds each run's widest departure from its mean force, as a share of that mean."""

    passed: bool
    record: FrictionCalibration
    path: Path
    variations: list[float]
    message: str


def checked_loads(rig: Rig, loads: Sequence[float]) -> list[float]:
    calibration_history.refuse_pullout_box(rig, "friction")
    cell = rig.first("normal")
    bounds = [rig.limits.normal_force_n, rig.normal.full_force_n, cell and rig.sensors[cell].capacity]
    most_n = min((bound for bound in bounds if isinstance(bound, float)), default=math.inf)
    for load_n in loads:
        if not (0 <= load_n <= most_n and math.isfinite(load_n)):
            raise InputError(
                f"{rig.origin}: cannot apply a normal load of {load_n:g} N. Keep within its limit."
            )
        if 0 < load_n < rig.normal.plate_weight_n:
            raise InputError(f"{rig.origin}: its plate alone weighs more than {load_n:g} N. Give 0, or more.")
    return sorted(set(map(float, loads))) or [0.0]


def calibrate(
    connection: Connection,
    rig: Rig,
    board: Board,
    loads_n: list[float],
    operator: Operator,
    system: System,
    by: str,
) -> FrictionResult:
    """An empty run at each of the `checked_loads`, and its record."""
    path, setup = Path(rig.origin), setup_for(calibration_history.usable(rig, connection), board)
    stem = calibration_history.next_stem(path, f"{datetime.date.today()} friction")
    raw = calibration_folder(path) / stem
    runs = [
        empty_run(connection, setup, operator, raw / f"{n:02}-empty-run{SUFFIX}", load_n, system)
        for n, load_n in enumerate(loads_n, 1)
    ]
    record = FrictionCalibration(runs=runs, **calibration_history.stamp(connection, by))
    passed, message = judge(runs, system)
    saved = calibration_history.save(path, record, passed, stem).path
    standard_mm = 75.0 if system == "SI" else 76.2
    if runs[0].travel_mm < standard_mm:
        ran, asked = (units.show(mm, "length", system, 3) for mm in (runs[0].travel_mm, standard_mm))
        message += (
            f" The frame's travel allowed only {ran} of the {asked} that 8.2 asks for, as reports will say."
        )
    if not passed and (earlier := rig.friction):
        message += f" Until then the record of {earlier.date} stays in force, and no longer describes it."
    return FrictionResult(passed, record, saved, [run.variation for run in runs], message)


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
        running = Message(Action.DISCARD_SAMPLES, " ends it.") if ending.status is RunStatus.RUNNING else ""
        held = (
            Message(Action.RELEASE_LOAD, " releases the normal load.")
            if normal_n and setup.rig.normal.controlled
            else ""
        )
        raise RigError(sentences(_UNFINISHED, ending.fault or ending.objection, running, held))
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

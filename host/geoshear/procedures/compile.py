"""The tick rate, stages and duration of a plan on a rig."""

from pathlib import Path
from typing import Protocol

from geoshear.config.board import Board, load_board
from geoshear.config.board_fit import PULSE_TICK_HZ
from geoshear.config.feasibility import refuse_misfit
from geoshear.config.kinds import Kind
from geoshear.config.plan import Job, PlanFile
from geoshear.config.rig import Rig
from geoshear.errors import InputError
from geoshear.procedures import pullout, shear
from geoshear.procedures.board_setup import BoardSetup
from geoshear.store.stages import PlannedStage
from geoshear_fw import protocol
from geoshear_fw.link import fields, loading, settings, storing


class _Procedure(Protocol):
    def stages(self, setup: BoardSetup, plan: PlanFile, index: int) -> list[PlannedStage]:
        """Of the plan's specimen `index`."""

    def shown_stresses(
        self,
        setup: BoardSetup,
        plan: PlanFile,
        stage: PlannedStage,
        values: dict[str, float],
        displacement_mm: float,
    ) -> tuple[float, float]:
        """Normal and shear, in kPa, for the display alone: results come from the stored records."""


BY_KIND: dict[Kind, _Procedure] = {"shear": shear, "pullout": pullout}


def board_of(rig: Rig) -> Board:
    return load_board(rig.board, Path(rig.origin).parent)


def setup_for(rig: Rig, board: Board) -> BoardSetup:
    """A shear frame needs only the ADC's slowest and quietest rate; pulses need 2 kHz."""
    rates = rig.channels(board).tick_hz
    pulsing = min(rates, key=lambda rate: abs(rate - PULSE_TICK_HZ))
    setup = BoardSetup(rig, board, pulsing if rig.kind == "pullout" else rates[0])
    try:
        storing.pack(settings.CONFIG, setup.config())
        if rig.normal.drive:
            storing.pack(loading.PRESS, setup.press())
    except fields.Refused as refusal:
        raise InputError(
            f"{rig.origin}: in the board's counts, {refusal}. Check the drive's and the sensors' scales; "
            "a very fine drive may need fewer microsteps."
        ) from None
    return setup


def stages_for(setup: BoardSetup, plan: PlanFile, index: int) -> list[PlannedStage]:
    return BY_KIND[plan.kind].stages(setup, plan, index)


def fitting_setup(job: Job, rig: Rig) -> BoardSetup:
    """Refuses a plan that the rig or its board cannot carry out."""
    board = board_of(rig)
    refuse_misfit(job, rig, board)
    setup = setup_for(rig, board)
    expected_s(job, setup)
    return setup


def expected_s(job: Job, setup: BoardSetup) -> list[float]:
    """For each specimen, without the operator's time. Refuses what the board would refuse later."""
    durations = []
    for index, name in enumerate(job.plan.specimen_names):
        stages = stages_for(setup, job.plan, index)
        if len(stages) > protocol.MAX_STEPS:
            raise InputError(
                f"{job.origin}: {name} takes {len(stages)} steps, and the board holds "
                f"{protocol.MAX_STEPS}. Use fewer load steps, increments or passes."
            )
        for stage in stages:
            try:
                storing.pack(fields.STEP, stage.step)
            except fields.Refused as refusal:
                raise InputError(f"{job.origin}: {stage.label}: {refusal}. Ask for less there.") from None
        durations.append(sum(stage.expected_s for stage in stages))
    return durations


def duration_s(job: Job, rig: Rig) -> float:
    """Of the whole series. A stage that waits for consolidation counts with its least time."""
    return sum(expected_s(job, setup_for(rig, board_of(rig))))

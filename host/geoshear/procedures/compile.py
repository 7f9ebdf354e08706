"""The tick rate, stages and duration of a plan on a rig."""

from pathlib import Path

from geoshear.config.board import Board, load_board
from geoshear.config.feasibility import PULSE_TICK_HZ
from geoshear.config.plan import Job, PlanFile
from geoshear.config.rig import Rig
from geoshear.errors import InputError
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.pullout import pullout_stages
from geoshear.procedures.shear import specimen_stages
from geoshear.procedures.stages import PlannedStage
from geoshear_fw import protocol
from geoshear_fw.link import fields, settings, storing


def board_of(rig: Rig) -> Board:
    return load_board(rig.board, Path(rig.origin).parent)


def setup_for(rig: Rig, board: Board) -> BoardSetup:
    """A shear frame needs only the ADC's slowest and quietest rate; pulses need 2 kHz."""
    rates = board.adc.tick_hz
    pulsing = min(rates, key=lambda rate: abs(rate - PULSE_TICK_HZ))
    setup = BoardSetup(rig, board, pulsing if rig.kind == "pullout" else rates[0])
    try:
        storing.pack(settings.CONFIG, setup.config())
    except fields.Refused as refusal:
        raise InputError(
            f"{rig.origin}: in the board's counts, {refusal}. Check the drive's and the sensors' scales; "
            "a very fine drive may need fewer microsteps."
        ) from None
    return setup


def stages_for(setup: BoardSetup, plan: PlanFile, index: int) -> list[PlannedStage]:
    return pullout_stages(setup, plan, plan.cyclic) if plan.cyclic else specimen_stages(setup, plan, index)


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

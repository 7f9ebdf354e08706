"""The order of the doctor's examination: at rest, under small loads, and in a small move."""

from collections.abc import Callable

from geoshear.commissioning import calibration_history, doctor
from geoshear.commissioning.doctor import Finding
from geoshear.commissioning.drive_check import trial_move, try_ram
from geoshear.commissioning.guide import Guide, Stopped, guide_on
from geoshear.commissioning.jogging import Jogger
from geoshear.commissioning.load_response import every_load_sensor
from geoshear.config.board import Board
from geoshear.config.rig import Rig
from geoshear.errors import RigError
from geoshear.link.connection import Connection
from geoshear.link.line import LinkLost, Refusal
from geoshear.remedies import Action, Message, with_options
from geoshear.running.operator import Operator


def examine(
    connection: Connection,
    rig: Rig,
    board: Board,
    operator: Operator,
    clock_s: Callable[[], float],
    move: bool,
    loads: bool,
) -> list[Finding]:
    """`clock_s` is a clock that does not depend on the board."""
    findings = [doctor.versions(connection)]
    if calibration_history.usable(rig, connection).in_force != rig.in_force:
        cause = Message(
            "A test will refuse it. Calibrate on this rig; ", Action.LIST_CALIBRATIONS, " lists them."
        )
        findings.append(Finding("calibration", "warn", "A calibration was made on an emulator.", cause))
    try:
        with guide_on(connection, rig, board, operator) as guide:
            findings += doctor.at_rest(guide.jogger.sampler, clock_s)
            if loads:
                findings = _with_answers(findings, guide, move)
            findings.append(_move(findings, guide.jogger, move, loads))
    except RigError as error:
        in_use = isinstance(error, Refusal) and error.cause in ("busy", "uncollected")
        if in_use or isinstance(error, LinkLost | Stopped):
            raise
        findings.append(Finding("sampling", "fail", "The board cannot sample this rig.", error.message))
    return findings


def _with_answers(findings: list[Finding], guide: Guide, move: bool) -> list[Finding]:
    """A sensor's answer to a load replaces the guess from its signal at rest."""
    answers: list[Finding] = []
    try:
        answers += every_load_sensor(guide)
        if guide.jogger.sampler.rig.normal.drive:
            answers.append(try_ram(guide, all(answer.status == "pass" for answer in answers)))
    except (Stopped, LinkLost):
        raise
    except RigError as error:
        answers.append(Finding("loads", "fail", "Not every load sensor could be tried.", error.message))
    if move:
        guide.ask("Empty the box. Then keep clear: the drive starts.", "empty")
    settled = {answer.id.replace("answer-", "signal-", 1) for answer in answers}
    return [finding for finding in findings if finding.id not in settled] + answers


def _move(findings: list[Finding], jogger: Jogger, consented: bool, loads: bool) -> Finding:
    if not consented:
        untried = "Direction and steps per mm were not checked."
        consent = "With the box empty and hands clear, add --move."
        also = " To prove that each load sensor responds, add --loads."
        return Finding("move", "unknown", untried, consent + also * (not loads))
    doubts = {found.id for found in findings if found.status != "pass"}
    for cell in jogger.sampler.rig.parts(jogger.sampler.setup.sensor("force")):
        if doubts & {f"signal-{cell}", f"answer-{cell}"}:
            cause = with_options(
                "Only that cell can stop a move against something in the box. Prove it first, with --loads."
            )
            return Finding("move", "unknown", f'Nothing was moved, since "{cell}" may not respond.', cause)
    return trial_move(jogger)

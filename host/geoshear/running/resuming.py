"""Taking a stored series up again, with its rig file as that is now."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoshear import files
from geoshear.config import amending, reader
from geoshear.config.board import Board
from geoshear.config.plan import Job
from geoshear.config.rig import load_rig, parse_rig, refuse_emulated
from geoshear.errors import InputError
from geoshear.link.connection import Connection
from geoshear.procedures.board_setup import BoardSetup
from geoshear.procedures.compile import fitting_setup, setup_for
from geoshear.remedies import sentences
from geoshear.running import rig_changes
from geoshear.running.operator import Operator
from geoshear.running.series import Outcome, SeriesRunner
from geoshear.store.meta import RunMeta, RunStatus
from geoshear.store.run import stored_rig
from geoshear.store.runfile import SUFFIX, RunFile
from geoshear.store.standing import SeriesStanding, read_standing


def stored_series(folder: Path) -> tuple[SeriesStanding, BoardSetup]:
    """Where it stands, and the rig that its last run was made on."""
    if not (standing := read_standing(folder)):
        raise InputError(f"{folder}: no run files here. Name the folder that was given to `run --out`.")
    last = standing.last
    rig = stored_rig(last)
    return standing, setup_for(rig, Board.model_validate(last.board_profile))


def resume(
    standing: SeriesStanding,
    setup: BoardSetup,
    connection: Connection,
    operator: Operator,
    leave: bool,
    corrected: Path | None,
    passing: bool,
) -> Outcome:
    """`corrected` is a rig file to go on with. With `passing`, the rig is a newly started emulator."""
    folder, job, last = standing.folder, standing.job, standing.last
    if connection.emulated != last.emulated:
        raise InputError(f"{folder}: one series cannot mix emulated and real data. Start another.")
    if passing:
        standing = forget_emulated_specimen(standing, leave)
    for copy in sorted(set(files.listing(folder, f"*{SUFFIX}")) - {meta.path for meta in standing.metas}):
        operator.tell(f"{copy.name} is a copy of another run file here, and is passed over.")
    of_plan, of_rig = amending.apart({k: v for meta in standing.metas for k, v in meta.amended.items()})
    rig_path = corrected or _source(last.rig_path, folder, "rig.toml")
    edited = (
        _edited_setup(rig_path, job, setup, last, operator, bool(corrected), of_rig) if rig_path else None
    )
    if not rig_path and standing.status != "complete":
        operator.tell("The series goes on with the rig that it has stored. To correct that, use --rig.")
    if plan_path := _source(last.plan_path, folder, "plan.toml"):
        _mention_edited_plan(plan_path, job, operator, of_plan)
    sources = {
        "plan_path": last.plan_path,
        "rig_path": str(corrected.resolve()) if corrected else last.rig_path,
    }
    series = SeriesRunner(connection, edited or setup, job, folder, operator, sources, passing)
    return series.run(standing.metas, leave, edited.rig if edited else None)


def forget_emulated_specimen(standing: SeriesStanding, leave: bool) -> SeriesStanding:
    """An emulated specimen ends with its emulator, and so can only be left."""
    if not (gone := standing.interrupted):
        return standing
    if standing.needs_specimen(leave):
        raise InputError(
            f"{gone.path}: its emulator has ended, and the specimen with it. Go on with --next. An emulator "
            "from `geoshear emulate` outlasts the host."
        )
    status = gone.leaving or (RunStatus.STOPPED if gone.status is RunStatus.RUNNING else gone.status)
    with RunFile(gone.path) as file, file.transaction():
        file.set_meta(left=True, leaving=None, status=status)
        file.log("operator", "Left this specimen unfinished: its emulator had ended.")
    return replace(standing, metas=[*standing.metas[:-1], replace(gone, left=True)])


def _source(stored: str, folder: Path, usual_name: str) -> Path | None:
    """Where a series' plan or rig file is. Without a stored path, it is looked for where `new` puts it."""
    places = [Path(stored)] if stored else [folder / usual_name, folder.resolve().parent / usual_name]
    return next((path for path in places if path.is_file()), None)


def _edited_setup(
    path: Path,
    job: Job,
    setup: BoardSetup,
    last: RunMeta,
    operator: Operator,
    insisted: bool,
    amended: dict[str, Any],
) -> BoardSetup | None:
    """The rig file as it is now, if it has changed and can be used. Unless `insisted` on, a bad one is
    passed over: it must not keep the board's samples from being collected. The series' amendments hold."""
    try:
        rig = load_rig(path)
        if amended:
            text = amending.with_values(rig.text, amended)
            rig = replace(parse_rig(text, rig.origin, rig.calibrations), outdated=rig.outdated)
        if not (changes := rig_changes.changes(setup.rig, rig)):
            return None
        if rig.name != setup.rig.name and not insisted:
            raise InputError(f'{path}: is now of "{rig.name}". If that is this rig, give it with --rig.')
        if not last.emulated:
            refuse_emulated(rig)
        edited = fitting_setup(job, rig)
    except InputError as error:
        if insisted:
            raise
        operator.tell(
            sentences("The series keeps the rig that it has stored, and not the edited one.", error.message)
        )
        return None
    operator.tell(f"{path} has changed: {changes}. Each specimen that begins from now on takes it.")
    return edited


def _mention_edited_plan(path: Path, job: Job, operator: Operator, amended: dict[str, Any]) -> None:
    with suppress(InputError, ValueError):
        if edits := rig_changes.edits(job.text, amending.with_values(reader.read_text(path), amended)):
            operator.tell(
                f"{path} has changed: {'; '.join(edits)}. A series keeps the plan that it was begun with, so "
                "that its specimens are tested alike. Run the edited plan into another folder; `geoshear "
                "analyze` and `geoshear report` take both folders together."
            )

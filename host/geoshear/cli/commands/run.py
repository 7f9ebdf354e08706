"""`run`, `resume` and `stop`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from geoshear.cli.emulation import with_model
from geoshear.files import quoted

if TYPE_CHECKING:
    from geoshear.cli.terminal import TerminalOperator
    from geoshear.running.series import Outcome

Port = Annotated[
    str | None,
    typer.Option(
        help="A serial port, emulator, chip, or a served emulator's URL. By default, the one board."
    ),
]
Yes = Annotated[bool, typer.Option("--yes", help="Confirm every prompt. For an emulator only.")]


_LAST_NOTICE_S = 20.0


def _attend(folder: Path, yes: bool, series: Callable[["TerminalOperator"], "Outcome"]) -> None:
    from geoshear.cli.terminal import terminal_operator
    from geoshear.notices.lookout import Lookout

    def tell(text: str) -> None:
        print(text, file=sys.stderr) if over else operator.tell(text)

    lookout, over = None, False
    try:
        with (
            terminal_operator(yes) as operator,
            Lookout("/".join(folder.resolve().parts[-2:]), operator, tell) as lookout,
        ):
            outcome = series(operator)
            lookout.ended(outcome)
            operator.screen.hide_readings()
            operator.screen.say(outcome.message)
            if outcome.status == "complete":
                operator.screen.say(f"Next: geoshear report {quoted(outcome.folder)}")
    finally:
        over = True
        if lookout:
            lookout.wait(_LAST_NOTICE_S)
    if outcome.status != "complete":
        raise typer.Exit(1)


@with_model
def run(
    plan: Annotated[Path, typer.Argument(help="The plan file.")],
    rig: Annotated[Path, typer.Option(help="The rig file.")],
    out: Annotated[Path, typer.Option(help="A folder for the series' run files.")],
    port: Port = None,
    yes: Yes = False,
    seed: Annotated[int, typer.Option(min=0, help="Of an emulator's noise.")] = 0,
) -> None:
    """Run a series of tests. Ctrl-C stops the rig and keeps the data."""
    from geoshear.api.jobs import check_plan
    from geoshear.api.running import run_series

    def series(operator: "TerminalOperator") -> "Outcome":
        for check in check_plan(plan, rig).checks:
            if word := {"fail": "Departure", "warn": "Caution"}.get(check.status):
                operator.tell(f"{word}: {check.message}")
        return run_series(plan, rig, out, port, operator, seed)

    _attend(out, yes, series)


@with_model
def resume(
    folder: Annotated[Path, typer.Argument(help="The series' folder.")],
    port: Port = None,
    yes: Yes = False,
    leave: Annotated[
        bool, typer.Option("--next", help="Take an interrupted specimen out, unfinished.")
    ] = False,
    rig: Annotated[
        Path | None, typer.Option(help="A corrected rig file. By default, the series' own is read again.")
    ] = None,
) -> None:
    """Go on with a series, and retest its discarded specimens."""
    from geoshear.api.running import resume_series

    _attend(folder, yes, lambda operator: resume_series(folder, port, operator, leave, rig))


@with_model
def stop(
    port: Port = None,
    release: Annotated[bool, typer.Option("--release", help="Also vent the normal load.")] = False,
    discard: Annotated[
        bool, typer.Option("--discard", help="Give up samples that no host has stored.")
    ] = False,
) -> None:
    """Stop the drive, also from a second terminal."""
    from geoshear.api.running import stop_rig

    print(stop_rig(port, release, discard))


def register(app: typer.Typer) -> None:
    for command in (run, resume, stop):
        app.command()(command)

"""`geoshear doctor`."""

import sys
from contextlib import nullcontext, redirect_stdout
from dataclasses import asdict
from typing import Annotated

import typer

from geoshear.cli import evaluating as common
from geoshear.cli.commands.run import Port, Yes
from geoshear.cli.emulation import with_model
from geoshear.cli.rig_options import RigHere, finding_lines


@with_model
def doctor(
    rig: RigHere = None,
    port: Port = None,
    move: Annotated[
        bool, typer.Option("--move", help="Consent to a move of up to 2 mm and back, with the box empty.")
    ] = False,
    loads: Annotated[
        bool, typer.Option("--loads", help="Prove that each load sensor responds, guided by prompts.")
    ] = False,
    yes: Yes = False,
    as_json: common.Json = False,
) -> None:
    """Examine the board, the sensors and the switches. Exit status 1 if anything fails."""
    from geoshear.api.commissioning import examine
    from geoshear.cli.terminal import terminal_operator

    with (
        redirect_stdout(sys.stderr if as_json else sys.stdout),
        terminal_operator(yes) if loads else nullcontext() as operator,
    ):
        findings = examine(rig, port, move, loads, operator)
    if as_json:
        common.print_json({"findings": [asdict(finding) for finding in findings]})
    else:
        common.print_lines(finding_lines(findings))
    if any(finding.status == "fail" for finding in findings):
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(doctor)

"""`geoshear doctor`."""

from dataclasses import asdict
from typing import Annotated

import typer

from geoshear.cli import evaluating as common
from geoshear.cli.at_rig import RigHere, finding_lines
from geoshear.cli.commands.run import Port
from geoshear.cli.emulation import with_model


@with_model
def doctor(
    rig: RigHere = None,
    port: Port = None,
    move: Annotated[
        bool, typer.Option("--move", help="Consent to a move of 1.5 mm and back, with the box empty.")
    ] = False,
    as_json: common.Json = False,
) -> None:
    """Examine the board, the sensors and the switches. Exit status 1 if anything fails."""
    from geoshear.api.commissioning import examine

    findings = examine(rig, port, move)
    if as_json:
        common.print_json({"findings": [asdict(finding) for finding in findings]})
    else:
        common.print_lines(finding_lines(findings))
    if any(finding.status == "fail" for finding in findings):
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(doctor)

"""`geoshear tune`."""

import sys
import textwrap
from contextlib import redirect_stdout
from dataclasses import asdict

import typer

from geoshear.cli import evaluating as common
from geoshear.cli import rig_options
from geoshear.cli.commands.run import Port, Yes
from geoshear.cli.emulation import with_model


@with_model
def tune(
    rig: rig_options.RigHere = None,
    port: Port = None,
    yes: Yes = False,
    operator: rig_options.Person = "",
    system: common.Units = None,
    as_json: common.Json = False,
) -> None:
    """Measure the frame's regulator, load train and valve, for closer and quicker control."""
    from geoshear.api import tuning
    from geoshear.cli.terminal import terminal_operator
    from geoshear.commissioning.calibration_history import HistoryEntry

    with redirect_stdout(sys.stderr if as_json else sys.stdout), terminal_operator(yes) as attending:
        result = tuning.tune(rig or "rig.toml", port, attending, common.system(system) or "SI", operator)
    if as_json:
        files = {"path": str(result.path), "plot": str(result.plot), "status": result.status}
        findings = [asdict(finding) for finding in result.findings]
        common.print_json(files | result.record.model_dump(mode="json") | {"findings": findings})
    else:
        lines = [
            line
            for whole in rig_options.finding_lines(result.findings)
            for line in textwrap.wrap(whole, 100, subsequent_indent=" " * 8)
        ]
        saved = rig_options.saved_line(HistoryEntry(result.path, result.record, result.status))
        common.print_lines([*lines, saved, f"Plots: {result.plot}"])


def register(app: typer.Typer) -> None:
    app.command()(tune)

"""`geoshear calibrate`: `sensor`, `friction`, `stiffness`, `history` and `apply`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoshear import units
from geoshear.cli import evaluating as common
from geoshear.cli import rig_options
from geoshear.cli.commands.run import Port, Yes
from geoshear.cli.emulation import with_model
from geoshear.cli.groups import calibrate

if TYPE_CHECKING:
    from geoshear.commissioning.calibration_history import HistoryEntry
    from geoshear.config.calibration import Calibration


@calibrate.command()
@with_model
def sensor(
    name: Annotated[str, typer.Argument(metavar="SENSOR", help="Its name in the rig file.")],
    rig: rig_options.RigOption,
    reference: Annotated[
        str, typer.Option(prompt="The reference's make and serial number", help="The reference's identity.")
    ],
    port: Port = None,
    degree: Annotated[int, typer.Option(min=1, max=5, help="Of the polynomial.")] = 1,
    reference_uncertainty: rig_options.ReferenceUncertainty = None,
    operator: rig_options.Person = "",
    yes: Annotated[
        bool, typer.Option("--yes", help="Take the suggested points. For an emulator only.")
    ] = False,
) -> None:
    """Calibrate a sensor against a reference, point by point, up and down."""
    from geoshear.api.commissioning import open_rig
    from geoshear.cli.sensor_dialogue import Dialogue
    from geoshear.commissioning.sensor_calibrator import SensorCalibrator
    from geoshear.errors import InputError

    if not reference.strip():
        raise InputError("--reference: name its make, its serial number or its certificate.")
    percent = rig_options.uncertainty_percent(reference_uncertainty)
    with open_rig(rig, port) as (connection, _, _):
        if yes and not connection.emulated:
            raise InputError("On a real rig someone must apply the references. Leave out --yes.")
        with SensorCalibrator(connection, rig, name) as calibrator:
            dialogue = Dialogue(calibrator, reference, operator, degree, percent)
            if yes:
                for value in calibrator.suggested:
                    dialogue.take(value)
                dialogue.show_fit(degree)
                dialogue.obey("save")
            elif not dialogue.run():
                raise typer.Exit(1)


@calibrate.command()
@with_model
def friction(
    rig: rig_options.RigOption,
    port: Port = None,
    load: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FORCE|STRESS", help="A normal load or stress; repeat it for several. By default 0."
        ),
    ] = None,
    operator: rig_options.Person = "",
    system: common.Units = None,
    yes: Yes = False,
    as_json: common.Json = False,
) -> None:
    """The empty run of clause 8. Exit status 1 if the frame fails the 25 % test."""
    from geoshear.api.calibrating import calibrate_friction
    from geoshear.cli.terminal import terminal_operator
    from geoshear.config.rig import load_rig

    shown, area_m2 = common.system(system) or "SI", load_rig(rig).box.area_m2
    loads_n = [_normal_n(text, area_m2) for text in load or ["0 N"]]
    with redirect_stdout(sys.stderr if as_json else sys.stdout), terminal_operator(yes) as attending:
        result = calibrate_friction(rig, port, loads_n, attending, shown, operator)
    runs = [
        {
            "normal_n": run.normal_n,
            "mean_n": sum(run.forces_n) / len(run.forces_n),
            "largest_n": max(run.forces_n),
            "variation": variation,
        }
        for run, variation in zip(result.record.runs, result.variations, strict=True)
    ]
    if as_json:
        common.print_json(
            {"passed": result.passed, "message": result.message, "path": str(result.path), "runs": runs}
        )
    else:
        print(f"\n{'Normal load':>14}{'Mean':>14}{'Largest':>14}{'Variation':>12}")
        for run in runs:
            forces = (units.show(run[key], "force", shown) for key in ("normal_n", "mean_n", "largest_n"))
            print("".join(f"{force:>14}" for force in forces) + f"{run['variation']:>12.1%}")
        verdict = (
            "Passed. The largest force is the correction" if result.passed else "FAILED. It corrects nothing"
        )
        common.print_lines([result.message, f"{verdict}; the record is {result.path}."])
    if not result.passed:
        raise typer.Exit(1)


def _normal_n(text: str, area_m2: float) -> float:
    if units.find_unit(text.lstrip("0123456789.+- "), "stress"):
        return common.quantity(text, "stress", "--load", zero=True) * 1000 * area_m2
    return common.quantity(text, "force", "--load", zero=True)


@calibrate.command()
@with_model
def stiffness(
    rig: rig_options.RigOption,
    port: Port = None,
    force: Annotated[
        str | None,
        typer.Option("--force", metavar="FORCE", help="The most to push. By default, half the limit."),
    ] = None,
    operator: rig_options.Person = "",
    yes: Yes = False,
    as_json: common.Json = False,
) -> None:
    """Measure the load train's stiffness and backlash, against a blocked box."""
    from geoshear.api.calibrating import calibrate_stiffness
    from geoshear.cli.terminal import terminal_operator

    force_n = common.optional(force, "force", "--force")
    with redirect_stdout(sys.stderr if as_json else sys.stdout), terminal_operator(yes) as attending:
        entry = calibrate_stiffness(rig, port, force_n, attending, operator)
    if as_json:
        common.print_json(_as_data(entry))
    else:
        common.print_lines([_summary(entry.record), rig_options.saved_line(entry)])


@calibrate.command()
def history(rig: rig_options.RigOption, as_json: common.Json = False) -> None:
    """List a rig's calibrations, and which are in force."""
    from geoshear.api import calibrating

    entries = calibrating.history(rig)
    if as_json:
        common.print_json({"records": [_as_data(entry) for entry in entries]})
        return
    for entry in entries:
        record = entry.record
        marks = [entry.path.name, *filter(None, [record.operator]), *["EMULATED"] * record.emulated]
        common.print_lines(
            [f"{record.date}  {entry.status:11} {_summary(record)}", f"{'':24}{', '.join(marks)}"]
        )
    if not entries:
        common.print_lines([f"{rig} has no calibrations: its own figures are used, and no friction."])


def _as_data(entry: "HistoryEntry") -> dict[str, Any]:
    return {"path": str(entry.path), "status": entry.status} | entry.record.model_dump(mode="json")


def _summary(record: "Calibration") -> str:
    if record.kind == "tuning":
        from geoshear.commissioning.tuning.verdict import summary

        return f"Tuning. {summary(record)}"
    if record.kind == "stiffness":
        return f"Stiffness {record.stiffness_n_mm / 1000:.4g} kN/mm, backlash {record.backlash_mm:.3f} mm"
    if record.kind == "friction":
        return "Friction " + ", ".join(
            f"{max(run.forces_n):.0f} N at {run.normal_n:.0f} N" for run in record.runs
        )
    span = (record.range[1] - record.range[0]) or 1.0
    figures = {"residual": record.max_residual, "hysteresis": record.hysteresis}
    shares = "".join(f", {name} {value / span:.3%}" for name, value in figures.items() if value is not None)
    return (
        f'Sensor "{record.sensor}" against {record.reference}: {record.coefficients[1]:.6g} a count{shares}'
    )


@calibrate.command()
def apply(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A series' folder.")],
    rig: rig_options.RigOption,
    reason: Annotated[str, typer.Option(help="Why. It is stored with each run.", show_default=False)],
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A sensor, friction or stiffness. By default, all."),
    ] = None,
) -> None:
    """Apply the calibrations now in force to stored runs. The raw counts stay, and the report says so."""
    from geoshear.api.calibrating import apply_calibrations

    changes = apply_calibrations(folder, rig, reason, only or ())
    for path, applied in changes.items():
        common.print_lines(
            f"{path.name}: {what}" for what in [*map(_summary, applied)] or ["has them already"]
        )
    if any(changes.values()):
        common.print_lines([f"Reports made earlier are out of date. Next: geoshear report {folder}"])


def register(app: typer.Typer) -> None:
    """The group is added together with `fit`."""

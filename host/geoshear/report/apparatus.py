"""The report's section on the frame and its calibrations (D5321 13.1.3, D6243 14.1.3, D7499 11.1.1)."""

from collections.abc import Iterator, Sequence

from geoshear.commissioning.tuning import verdict
from geoshear.config.calibration import Calibration, FrictionCalibration, SensorCalibration
from geoshear.config.fitting import FittedSensor
from geoshear.config.rig import Rig
from geoshear.config.rig_file import BoxSize
from geoshear.report.document import NOT_RECORDED, Block, Facts, Heading, ReportSection, Table
from geoshear.report.formatting import amount
from geoshear.store.run import Run
from geoshear.units import System


def apparatus(runs: Sequence[Run], system: System) -> ReportSection:
    """Once for each state of the frame, should it have changed within the series."""
    states: dict[str, list[Run]] = {}
    for run in runs:
        states.setdefault(repr((run.rig.file, run.rig.in_force, _late(run))), []).append(run)
    blocks: list[Block] = []
    for group in states.values():
        if len(states) > 1:
            blocks.append(Heading(f"For {', '.join(run.name for run in group)}"))
        rig = group[0].rig
        calibrations = list(_calibrations(rig, _late(group[0]), system))
        blocks += [
            Facts(_frame_facts(rig, system)),
            Table(["Instrument", "Range", "Calibrated", "Details"], calibrations, "Calibrations"),
        ]
    return ReportSection("Apparatus", blocks)


def _late(run: Run) -> Sequence[Calibration]:
    """The calibrations applied after the run."""
    return run.rig.calibrations[len(run.meta.calibrations) :]


def box_size(box: BoxSize, system: System) -> str:
    width, length = (amount(mm, "length", system) for mm in (box.width_mm, box.length_mm))
    return f"{width} in diameter" if box.diameter_mm else f"{width} wide, {length} long"


def _frame_facts(rig: Rig, system: System) -> list[tuple[str, str | None]]:
    box = rig.box
    sizes = {"deep": box.depth_mm, "long (lower box)": box.lower_length_mm, "of sleeve": box.sleeve_length_mm}
    others = [f"{amount(mm, 'length', system)} {word}" for word, mm in sizes.items() if mm]
    return [
        ("Frame", "\n".join(filter(None, (rig.name, rig.description)))),
        ("Box", ", ".join([box_size(box, system), *others])),
        (
            "Drive",
            f"{rig.drive.kind.capitalize()}, up to {amount(rig.drive.max_speed_mm_min, 'rate', system)}",
        ),
        ("Normal load", rig.normal.summary),
        ("Recording", f"Geoshear controller, board {rig.board}"),
    ]


def _calibrations(rig: Rig, late: Sequence[Calibration], system: System) -> Iterator[list[str | None]]:
    def row(name: str, span: str | None, record: Calibration, details: list[str]) -> list[str | None]:
        flags = {
            f"By {record.operator}": record.operator,
            "Emulated": record.emulated,
            "APPLIED AFTER THE RUN": record in late,
        }
        return [name, span, str(record.date), "\n".join([*details, *filter(flags.get, flags)])]

    for name, sensor in rig.wired.items():
        label = name if name == sensor.role else f"{name} ({sensor.role})"
        described = [sensor.description] if sensor.description else []
        if record := rig.calibration(name):
            span = " to ".join(sensor.show(value, system) for value in record.range)
            yield row(label, span, record, described + _fit(record, sensor, system))
        else:
            yield [
                label,
                sensor.show(sensor.capacity, system),
                "No",
                "\n".join([*described, "Data-sheet scale"]),
            ]
    if rig.friction:
        yield row("Frame friction", "", rig.friction, _friction(rig.friction, system))
    elif rig.kind == "shear":
        yield ["Frame friction", "", "No", "No correction made"]
    if rig.stiffness:
        yield row(
            "Frame stiffness",
            "",
            rig.stiffness,
            [str(amount(rig.stiffness.stiffness_n_mm, "stiffness", system))],
        )
    if rig.tuning:
        yield row("Tuning", "", rig.tuning, [verdict.summary(rig.tuning, system)])
    else:
        yield ["Tuning", "", "Not tuned", "The control used wide bounds in place of measured figures"]


def _fit(record: SensorCalibration, sensor: FittedSensor, system: System) -> list[str]:
    errors = {"Largest residual": record.max_residual, "Hysteresis": record.hysteresis}
    percent = record.reference_uncertainty_percent
    stated = "" if percent is None else f", with an uncertainty of {percent:g} %"
    return [f"Reference: {record.reference or NOT_RECORDED}{stated}"] + [
        f"{name}: {sensor.show(value, system, 2)}" for name, value in errors.items() if value is not None
    ]


def _friction(record: FrictionCalibration, system: System) -> list[str]:
    return [
        f"{amount(max(run.forces_n), 'force', system, 3)} under {amount(run.normal_n, 'force', system, 3)}"
        for run in record.runs
    ]

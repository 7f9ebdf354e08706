"""The sections that every procedure's report has: the job, its materials, its frame and its record."""

from collections.abc import Iterator, Sequence
from importlib.metadata import version

from geoshear.analysis.check import Check
from geoshear.commissioning.tuning import verdict
from geoshear.config.calibration import Calibration, FrictionCalibration, SensorCalibration
from geoshear.config.description import Project, Soil
from geoshear.config.plan import PlanFile
from geoshear.config.rig import Rig
from geoshear.config.rig_file import kind_of
from geoshear.conformance.statement import findings, statement
from geoshear.emulated_label import EMULATED
from geoshear.report.document import (
    NOT_RECORDED,
    Block,
    Document,
    Facts,
    Heading,
    Items,
    ReportSection,
    Table,
    Text,
    photograph,
    plot,
)
from geoshear.report.formatting import amount, facts
from geoshear.report.observations import observations
from geoshear.report.sketch import kind_name, layers_figure
from geoshear.store.notes import kept
from geoshear.store.run import Run
from geoshear.units import System

PROCEDURES = {
    "D5321-A": "ASTM D5321, procedure A: geosynthetic on geosynthetic",
    "D5321-B": "ASTM D5321, procedure B: soil on geosynthetic",
    "D6243-A": "ASTM D6243, procedure A: internal strength of a GCL",
    "D6243-B": "ASTM D6243, procedure B: GCL on geosynthetic",
    "D6243-C": "ASTM D6243, procedure C: soil on GCL",
    "D7499": "ASTM D7499: resilient interface shear stiffness",
}
_VERDICTS = {"fail": "FAIL", "warn": "Caution", "unknown": "Unknown", "pass": "Pass"}


def assemble(
    title: str,
    own: Sequence[ReportSection],
    checks: Sequence[Check],
    runs: Sequence[Run],
    emulated: bool,
    plan: PlanFile | None,
    logo: bytes | None = None,
    sources: Sequence[tuple[str, str | None]] = (),
    system: System = "SI",
) -> Document:
    """A procedure's `own` sections, results first, with the common ones around them.

    Imported tables have no runs and perhaps no plan; `sources` then tells of their files.
    """
    project = plan.project if plan else Project()
    sections = [
        *own[:1],
        _departures(checks, bool(runs)),
        *own[1:],
        _job(project, runs, system),
        _materials(plan, system),
        _apparatus(kept(list(runs)) or runs, system),
        observations(runs, system),
        _conformance(checks),
        _record(runs, sources),
    ]
    lab = [plan.lab.name, plan.lab.address, plan.lab.accreditation] if plan else [""]
    job = ", ".join(filter(None, (project.name, project.number, project.sample)))
    return Document(
        title,
        "\n".join(filter(None, (PROCEDURES[plan.procedure] if plan else "From imported tables", job))),
        sections,
        [lab[0] or f"Laboratory {NOT_RECORDED}", *filter(None, lab[1:])],
        photograph(logo, longest_px=600) if logo else None,
        EMULATED if emulated else "",
        " | ".join(filter(None, (" ".join(job.split())[:80], f"Geoshear {version('geoshear')}"))),
        "a4" if system == "SI" else "us-letter",
    )


def departures(checks: Sequence[Check], stored: bool) -> list[str]:
    """For a single field of text: the statement, then each departure."""
    return [statement(checks, from_tables=not stored), *findings(checks, "fail")]


def _departures(checks: Sequence[Check], stored: bool) -> ReportSection:
    pointer = ' Those are marked "Unknown" under Checks.' * bool(findings(checks, "unknown"))
    blocks: list[Block] = [Text(statement(checks, from_tables=not stored) + pointer)]
    if failed := findings(checks, "fail"):
        blocks.append(Items(failed))
    if cautions := findings(checks, "warn"):
        blocks += [Heading("Cautions"), Items(cautions)]
    return ReportSection("Departures from the standard", blocks)


def _job(project: Project, runs: Sequence[Run], system: System) -> ReportSection:
    days = sorted({run.meta.started[:10] for run in runs})
    rows = facts(project, system, "name client location sample operator reviewer", "departures")
    return ReportSection("Project", [Facts([*rows, ("Tests begun", " to ".join(days[:1] + days[1:][-1:]))])])


def _materials(plan: PlanFile | None, system: System) -> ReportSection:
    title = "Materials and set-up"
    if plan is None:
        topics = ("Geosynthetics", "Direction tested", "Soil", "Clamping and gripping", "Conditioning")
        return ReportSection(title, [Facts([(topic, None) for topic in topics])])
    blocks: list[Block] = [Facts([("Layers", None)])]
    if plan.layers:
        rows = []
        for number, layer in enumerate(plan.layers, 1):
            always = "lot direction conditioning" if layer.geosynthetic else ""
            details = facts(layer, system, always, "kind name shear_plane")
            lines = "\n".join(f"{label}: {text or NOT_RECORDED}" for label, text in details)
            rows.append([str(number), kind_name(layer), layer.name or None, lines])
        sketch = plot(layers_figure(plan.layers, plan.kind == "pullout"), "The layers, not to scale.")
        blocks = [sketch, Table(["Layer", "Kind", "Description", "Details"], rows)]
    teeth = " tooth_height tooth_spacing" if plan.has_gcl else ""
    blocks.append(
        Facts(
            facts(
                plan.gripping,
                system,
                "clamping gauge_positions" if plan.kind == "pullout" else f"surface clamping{teeth}",
            )
            + facts(plan.conditioning, system, "interface")
            + facts(plan.atmosphere, system)
        )
    )
    if plan.has_soil:
        always = "description classification gradation d85 max_particle preparation"
        blocks += [Heading("Soil"), Facts(facts(plan.soil or Soil(), system, always))]
    return ReportSection(title, blocks)


def _apparatus(runs: Sequence[Run], system: System) -> ReportSection:
    """Once for each state of the frame, should it have changed within the series."""
    states: dict[str, list[Run]] = {}
    for run in runs:
        states.setdefault(repr((run.rig.file, run.rig.in_force, _late(run))), []).append(run)
    blocks: list[Block] = [] if runs else [Facts([("Apparatus", None), ("Calibrations", None)])]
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


def _frame_facts(rig: Rig, system: System) -> list[tuple[str, str | None]]:
    box = rig.box
    sizes = {
        **(
            {"in diameter": box.diameter_mm}
            if box.diameter_mm
            else {"wide": box.width_mm, "long": box.length_mm}
        ),
        "deep": box.depth_mm,
        "long (lower box)": box.lower_length_mm,
        "of sleeve": box.sleeve_length_mm,
    }
    return [
        ("Frame", "\n".join(filter(None, (rig.name, rig.description)))),
        ("Box", ", ".join(f"{amount(mm, 'length', system)} {word}" for word, mm in sizes.items() if mm)),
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
        kind, label = kind_of(sensor.role), name if name == sensor.role else f"{name} ({sensor.role})"
        described = [sensor.description] if sensor.description else []
        if record := rig.calibration(name):
            span = " to ".join(str(amount(value, kind, system)) for value in record.range)
            yield row(label, span, record, described + _fit(record, kind, system))
        else:
            yield [
                label,
                amount(sensor.capacity, kind, system),
                None,
                "\n".join([*described, "Data-sheet scale"]),
            ]
    if rig.friction:
        yield row("Frame friction", "", rig.friction, _friction(rig.friction, system))
    elif rig.kind == "shear":
        yield ["Frame friction", "", None, "No correction made"]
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


def _fit(record: SensorCalibration, kind: str, system: System) -> list[str]:
    errors = {"Largest residual": record.max_residual, "Hysteresis": record.hysteresis}
    return [f"Reference: {record.reference or NOT_RECORDED}"] + [
        f"{name}: {amount(value, kind, system, 2)}" for name, value in errors.items() if value is not None
    ]


def _friction(record: FrictionCalibration, system: System) -> list[str]:
    return [
        f"{amount(max(run.forces_n), 'force', system, 3)} under {amount(run.normal_n, 'force', system, 3)}"
        for run in record.runs
    ]


def _conformance(checks: Sequence[Check]) -> ReportSection:
    ordered = sorted(checks, key=lambda check: list(_VERDICTS).index(check.status))
    rows = [[_VERDICTS[check.status], check.clause, check.message] for check in ordered]
    return ReportSection("Checks", [Table(["Verdict", "Clause", "Finding"], rows)])


def _record(runs: Sequence[Run], sources: Sequence[tuple[str, str | None]]) -> ReportSection:
    rows = list(sources)
    for run in runs:
        meta = run.meta
        target = f"the {meta.emulated} target" if meta.emulated else "a physical frame"
        made = f"{len(run.records)} records from {target}, by Geoshear {meta.geoshear}"
        made += f", firmware {meta.board.firmware or NOT_RECORDED}"
        rows.append(
            (run.name, f"{run.path.name}: begun {meta.started}, {meta.status}\n{made}\n{run.checksum}")
        )
    note = "Each checksum is the SHA-256 of the raw data, from which every result here is derived."
    return ReportSection("Data record", [Facts(rows), Text(note, "note")])

"""What a plan says of the job and its materials: the part for page 1, and the rest for the appendix."""

from collections.abc import Sequence

from geoshear.config.description import Layer, Project
from geoshear.config.plan import PlanFile
from geoshear.report.document import Block, Facts, Heading, ReportSection, Table, plot
from geoshear.report.formatting import facts, recorded
from geoshear.report.sketch import kind_name, layers_figure
from geoshear.store.run import Run
from geoshear.units import System

# The editions that Geoshear implements.
EDITIONS = {"D5321": "D5321-17", "D6243": "D6243-16", "D7499": "D7499-09 (2014)", "D7702": "D7702-14 (2021)"}
_PROCEDURES = {
    "D5321-A": ", procedure A: geosynthetic on geosynthetic",
    "D5321-B": ", procedure B: soil on geosynthetic",
    "D6243-A": ", procedure A: internal strength of a GCL",
    "D6243-B": ", procedure B: GCL on geosynthetic",
    "D6243-C": ", procedure C: soil on GCL",
    "D7499": ": resilient interface shear stiffness",
}
_IN_FRONT = "kind name shear_plane manufacturer lot side direction conditioning"  # of a layer's keys


def procedure(plan: PlanFile) -> str:
    return f"ASTM {EDITIONS[plan.procedure[:5]]}{_PROCEDURES[plan.procedure]}"


def method(plan: PlanFile | None, shear: bool) -> str:
    judged = f" Evaluated by {EDITIONS['D7702']}." * shear
    if plan is None:
        standard = EDITIONS["D5321" if shear else "D7499"]
        return f"From imported tables, reduced by ASTM {standard}.{judged}"
    return f"{procedure(plan)}.{judged}"


def _lines(*texts: str, between: str = "\n") -> str:
    return between.join(filter(None, texts))


def job(project: Project, runs: Sequence[Run]) -> Facts:
    """ISO/IEC 17025 7.8.2.1. A report without a client or a sample says so."""
    days = sorted({(line.clock or "")[:10] for run in runs for line in run.log if line.kind == "operator"})
    days = sorted({*filter(None, days), *(run.meta.started[:10] for run in runs)})
    others = {
        "Project": _lines(project.name, project.number, between=", "),
        "Location": project.location,
        "Sampled": project.sampled,
        "Received": project.received,
        "Tested": " to ".join(days[:1] + days[1:][-1:]),
    }
    rows = [("Client", _lines(project.client, project.contact)), ("Sample", project.sample)]
    return Facts([*rows, *recorded(others.items())])


def layers(plan: PlanFile | None) -> list[Block]:
    if not (plan and plan.layers):
        return []
    rows = [
        [f"{number}  {kind_name(layer)}", _identity(layer), _plane(layer)]
        for number, layer in enumerate(plan.layers, 1)
    ]
    return [Table(["Layer, from the top", "Material", "Shear plane"], rows, wide=1).without_blank_columns()]


def _identity(layer: Layer) -> str:
    direction = {None: "", "none": "no direction"}.get(layer.direction, f"{layer.direction} direction")
    lot, side = layer.lot and f"lot {layer.lot}", layer.side and f"side: {layer.side}"
    return _lines(
        layer.name, layer.manufacturer, lot, side, direction, layer.conditioning or "", between="; "
    )


def _plane(layer: Layer) -> str:
    return f"{layer.shear_plane} it" if layer.shear_plane else ""


def materials(plan: PlanFile | None, system: System) -> ReportSection:
    blocks: list[Block] = []
    if plan is None:
        return ReportSection("Materials and set-up", blocks)
    if plan.layers:
        blocks.append(
            plot(layers_figure(plan.layers, plan.kind == "pullout"), "The layers, not to scale.", 0.8)
        )
    rows = [
        (f"Layer {number}", "\n".join(f"{label}: {text}" for label, text in facts(layer, system, _IN_FRONT)))
        for number, layer in enumerate(plan.layers, 1)
    ]
    settings = (facts(plan.gripping, system), facts(plan.conditioning, system, "interface"))
    known = recorded([*rows, *settings[0], *settings[1], *facts(plan.atmosphere, system)])
    known += recorded([("Other instructions", plan.project.instructions)])
    blocks += [Facts(known)] * bool(known)
    if soil := plan.soil and facts(plan.soil, system):
        blocks += [Heading("Soil"), Facts(soil)]
    return ReportSection("Materials and set-up", blocks)

"""A whole job on the emulator, by the same steps that a lab would take."""

from pathlib import Path
from typing import Any

import tomlkit

from geoshear.api import targets
from geoshear.api.calibrating import calibrate_friction
from geoshear.api.jobs import new_job
from geoshear.api.reporting import write_report
from geoshear.api.running import run_series
from geoshear.config.frame import load_frame
from geoshear.config.plan import load_job
from geoshear.errors import RigError
from geoshear.procedures.compile import board_of
from geoshear.running.operator import Operator
from geoshear.running.series import refuse_used_folder

_REPETITIONS = 25
_LAYERS = {
    "plate": "Textured steel plate",
    "geotextile": "Model nonwoven geotextile",
    "geomembrane": "Model textured geomembrane",
    "geogrid": "Model biaxial geogrid",
    "soil": "Model crushed aggregate",
}


def _describe(plan_path: Path, cyclic: bool) -> None:
    plan: Any = tomlkit.parse(plan_path.read_text(encoding="utf-8"))
    plan["project"]["name"] = "Geoshear demonstration"
    for layer in plan["layers"]:
        layer["name"] = _LAYERS[layer["kind"]]
    if cyclic:
        plan["cyclic"]["max_repetitions"] = _REPETITIONS
    else:
        plan["project"]["sample"] = "A model with the strengths of D7702's worked example"
    plan_path.write_text(tomlkit.dumps(plan), encoding="utf-8")


def run_demo(out: str | Path, cyclic: bool = False, operator: Operator | None = None) -> list[Path]:
    """Run three D5321-A specimens, or a shortened D7499 test, into the folder `out`. Returns the reports."""
    folder = Path(out)
    refuse_used_folder(folder)
    plan, rig = new_job("d7499" if cyclic else "d5321-a", folder)
    _describe(plan, cyclic)
    frame = load_frame(rig)
    with targets.start_emulator("emulator", frame, board_of(frame)) as connection:
        if not cyclic:
            loads_n = [
                s.normal_stress_kpa * frame.rig.box.area_m2 * 1000 for s in load_job(plan).plan.specimens
            ]
            calibrate_friction(rig, connection, [min(loads_n), max(loads_n)], operator)
        outcome = run_series(plan, rig, folder, connection, operator)
    if outcome.status != "complete":
        raise RigError("The demonstration was stopped. Run it again with another --out.")
    return write_report(folder)

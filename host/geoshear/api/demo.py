"""A whole job on an imperfect emulated frame, by the same steps that a lab would take."""

from pathlib import Path

from geoshear import resources
from geoshear.api import targets
from geoshear.api.calibrating import calibrate_friction
from geoshear.api.jobs import new_job
from geoshear.api.reporting import write_report
from geoshear.api.running import run_series
from geoshear.api.tuning import tune
from geoshear.config.demo import describe_plan, forget_guesses
from geoshear.config.plan import load_job
from geoshear.config.rig import load_rig
from geoshear.errors import RigError
from geoshear.procedures.compile import board_of
from geoshear.remedies import sentences
from geoshear.running.operator import Operator
from geoshear.running.series import refuse_used_folder


def run_demo(
    out: str | Path,
    cyclic: bool = False,
    operator: Operator | None = None,
    model: str | Path | None = None,
    truth: str | Path | None = None,
) -> list[Path]:
    """Tune a frame, then run three D5321-A specimens or a shortened D7499 test into the folder `out`.

    The frame has the flaws of a `model` file, or else ordinary ones. Returns the reports.
    """
    folder, kind = Path(out), "pullout" if cyclic else "shear"
    refuse_used_folder(folder)
    usual = resources.TEMPLATES / "models" / f"{kind}.toml"
    port = targets.Emulation("emulator", model or usual, truth)
    flaws = port.options(load_rig(resources.REFERENCE_RIGS / f"{kind}.toml"))["model"]
    plan, rig = new_job("d7499" if cyclic else "d5321-a", folder)
    describe_plan(plan, cyclic)
    forget_guesses(rig)
    if not (copy := folder / "model.toml").exists():
        copy.write_text(flaws, encoding="utf-8")
    loaded = load_rig(rig)
    with targets.start_emulator(port, loaded, board_of(loaded)) as connection:
        for finding in tune(rig, connection, operator).findings:
            if operator:
                operator.tell(sentences(finding.message, finding.cause))
        if not cyclic:
            loads_n = [s.normal_stress_kpa * loaded.box.area_m2 * 1000 for s in load_job(plan).plan.specimens]
            calibrate_friction(rig, connection, [min(loads_n), max(loads_n)], operator)
        outcome = run_series(plan, rig, folder, connection, operator)
    if outcome.status != "complete":
        raise RigError(
            f"{outcome.fault or 'The demonstration was stopped.'} Run it again with another --out."
        )
    return write_report(folder)

"""The plan and rig files that a new job starts from."""

from pathlib import Path

from geoshear import resources
from geoshear.config import reader
from geoshear.config.kinds import KINDS, RUNS_ON, RigKind
from geoshear.config.rig_file import RigFile
from geoshear.errors import InputError
from geoshear.units import System

_PLANS = resources.TEMPLATES / "plans"
_SMALL_BOX_M2 = 0.02  # under low stresses, the frame's friction would be too great a share of its force


def plan_names() -> list[str]:
    return sorted(path.stem for path in _PLANS.glob("*.jinja"))


def rig_kind_for(template: str) -> RigKind:
    """A template is named for its procedure."""
    return next(RUNS_ON[kind] for procedure, kind in KINDS.items() if procedure.lower() == template)


def rig_names() -> list[str]:
    return sorted(path.stem for path in resources.REFERENCE_RIGS.glob("*.toml"))


def _known(name: str, choices: list[str], what: str) -> str:
    match = next((choice for choice in choices if choice.lower() == name.lower()), None)
    if match is None:
        raise InputError(f'There is no {what} "{name}". Use one of: {", ".join(choices)}.')
    return match


def template_texts(template: str, rig: str | None = None, units: str = "SI") -> tuple[str, str]:
    """The texts of a plan and of a reference rig that can run it."""
    kind = rig_kind_for(template := _known(template, plan_names(), "template"))
    rig_path = resources.REFERENCE_RIGS / f"{_known(rig or kind, rig_names(), 'reference rig')}.toml"
    rig_text = reader.read_text(rig_path)
    rig_file = reader.parse(rig_text, RigFile, rig_path.name)
    if rig_file.kind != kind:
        raise InputError(f'{template} needs a {kind} rig, which "{rig}" is not. Try "{kind}".')
    return plan_for(template, rig_file, units), rig_text


def plan_for(template: str, rig_file: RigFile, units: str = "SI") -> str:
    """The text of a plan that suits a rig: its gauges, its normal load, its box and its travel."""
    import jinja2

    template = _known(template, plan_names(), "template")
    system: System = "SI" if _known(units, ["SI", "inch-pound"], "system of units") == "SI" else "inch-pound"
    room_mm = min(rig_file.limits.travel_mm, rig_file.box.length_mm / 4 + rig_file.box.overhang_mm)
    loader = jinja2.FileSystemLoader(_PLANS, encoding="utf-8")
    plans = jinja2.Environment(loader=loader, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return plans.get_template(f"{template}.jinja").render(
        procedure=template.upper(),
        units=system,
        q=lambda si, inch_pound: f'"{si if system == "SI" else inch_pound}"',
        vertical_gauge=bool(rig_file.named("vertical")),
        normal=rig_file.normal.kind,
        small_box=rig_file.box.area_m2 < _SMALL_BOX_M2,
        travel=None if room_mm >= 75 else (f"{0.75 * room_mm:.3g} mm", f"{0.75 * room_mm / 25.4:.2g} in"),
    )


def write_job(folder: Path, texts: tuple[str, str]) -> tuple[Path, Path]:
    """The texts of a plan and a rig, into files that do not exist yet."""
    paths = folder / "plan.toml", folder / "rig.toml"
    try:
        if taken := next((path for path in paths if path.exists()), None):
            raise InputError(f"{taken}: is already there, and is never overwritten. Use another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for path, text in zip(paths, texts, strict=True):
            with path.open("x", encoding="utf-8") as file:
                file.write(text)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another folder.") from None
    return paths

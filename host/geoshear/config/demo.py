"""How the demonstration's plan and rig differ from their templates."""

from pathlib import Path
from typing import Any

import tomlkit

_REPETITIONS = 25
_GUESSES = ("drive", "stiffness"), ("drive", "backlash"), ("normal", "response_time")
_LAYERS = {
    "plate": "Textured steel plate",
    "geotextile": "Model nonwoven geotextile",
    "geomembrane": "Model textured geomembrane",
    "geogrid": "Model biaxial geogrid",
    "soil": "Model crushed aggregate",
}


def describe_plan(plan_path: Path, cyclic: bool) -> None:
    plan: Any = tomlkit.parse(plan_path.read_text(encoding="utf-8"))
    plan["project"]["name"] = "Geoshear demonstration"
    plan["project"]["client"] = "None: this is a demonstration"
    plan["lab"]["name"] = "An emulated laboratory"
    for layer in plan["layers"]:
        layer["name"] = _LAYERS[layer["kind"]]
    if cyclic:
        plan["cyclic"]["max_repetitions"] = _REPETITIONS
        plan["project"]["sample"] = "A model geogrid in a model aggregate"
    else:
        plan["project"]["sample"] = "A model with the strengths of D7702's worked example"
    plan_path.write_text(tomlkit.dumps(plan), encoding="utf-8")


def forget_guesses(rig_path: Path) -> None:
    rig: Any = tomlkit.parse(rig_path.read_text(encoding="utf-8"))
    for section, key in _GUESSES:
        rig[section].pop(key, None)
    rig_path.write_text(tomlkit.dumps(rig), encoding="utf-8")

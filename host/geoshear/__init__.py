"""Geoshear: control of geosynthetic test frames, and evaluation of their results.

The names in `__all__` are the public API. The modules behind them may change.
"""

import importlib
from typing import Any

_HOMES = {
    "errors": ("GeoshearError", "InputError", "RigError"),
    "api.jobs": ("new_job", "check_plan"),
    "api.running": ("run_series", "resume_series", "stop_rig"),
    "running.operator": ("Operator", "Prompt", "Reading"),
    "running.series": ("Outcome",),
    "api.commissioning": ("open_rig", "Jogger"),
    "commissioning.sensor_calibrator": ("SensorCalibrator",),
    "api.calibrating": ("calibrate_friction",),
    "api.targets": ("Emulation",),
    "api.tuning": ("tune",),
    "api.notes": ("add_notes",),
    "api.evaluation": (
        "analyze",
        "weakest_interface",
        "consolidation",
        "calibration_fit",
        "Judgement",
        "ReadOptions",
        "Box",
    ),
    "api.reporting": ("write_report", "export"),
    "api.issuing": ("issue_report", "verify", "amend"),
    "api.demo": ("run_demo",),
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    """Each is imported on first use, which keeps the command's start quick."""
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__

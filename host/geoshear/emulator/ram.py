"""Normal loads from travel: a screw with its own stepper, and a jack with someone at its handle.

Both are stiff, so their load changes as soon as the specimen settles or swells.
"""

import math

from geoshear.config.rig_file import Screw
from geoshear.emulator.model import JackModel, RamModel
from geoshear.emulator.motor import Stepper
from geoshear.emulator.shear_frame import ShearFrame
from geoshear.emulator.wires import Wires

_STROKE_MM = 30.0  # to each limit switch
_LOOK_S = 0.5  # between the operator's looks at the readout
_NOTICED = 0.005
_PUMP_N = 2000.0  # the most that one stroke adds


def _load_n(frame: ShearFrame, step_s: float, ram_mm: float, stiffness_n_mm: float, load_n: float) -> float:
    """At which the frame's stretch and the settlement make up the ram's travel. Newton's method."""
    for _ in range(20):
        settled_mm, slope = frame.settlement_under(step_s, load_n)
        before_n = load_n
        load_n += (ram_mm - settled_mm - load_n / stiffness_n_mm) / (1 / stiffness_n_mm + slope)
        load_n = max(load_n, 0.0)
        if abs(load_n - before_n) < 0.05:
            break
    return load_n


class ScrewRam:
    def __init__(self, wires: Wires, pins: dict, screw: Screw, truth: RamModel, frame: ShearFrame) -> None:
        self.motor = Stepper(wires, pins, screw, truth.stall_n)
        self._wires, self._pins, self._truth, self._frame = wires, pins, truth, frame
        self.position_mm = self._load_n = 0.0
        self._reached = ""
        self.opened: set[str] = set()  # the limit switches whose wires are broken
        self.place()
        self.set_switches()

    def place(self) -> None:
        """The operator sets the crossbar, so that the ram is just clear of the plate."""
        self._origin_mm = self.position_mm + self._truth.gap_mm - self._frame.settlement_under(0.0, 0.0)[0]

    def set_switches(self) -> None:
        for name in ("forward_limit", "reverse_limit"):
            self._wires.drive(self._pins[name], name in self.opened or name == self._reached)

    def advance(self, now_s: float, step_s: float) -> float:
        motor_mm = self.motor.advance(now_s, step_s, self._load_n)
        self.position_mm = at_mm = min(max(self.position_mm, motor_mm), motor_mm + self._truth.backlash_mm)
        reached = "" if abs(at_mm) < _STROKE_MM else "forward_limit" if at_mm > 0 else "reverse_limit"
        if reached != self._reached:
            self._reached = reached
            self.set_switches()
        self._load_n = _load_n(
            self._frame, step_s, at_mm - self._origin_mm, self._truth.stiffness_n_mm, self._load_n
        )
        return self._load_n


class HandJack:
    """Its operator goes by the true load, and corrects what is over 0.5 % off."""

    def __init__(self, truth: JackModel, frame: ShearFrame) -> None:
        self._truth, self._frame = truth, frame
        self.attended = True
        self._looked_s = 0.0
        self.place()

    def place(self) -> None:
        self.wanted_n = self._load_n = 0.0
        self._position_mm = self._frame.settlement_under(0.0, 0.0)[0]

    def advance(self, now_s: float, step_s: float) -> float:
        stiffness_n_mm, short_n = self._truth.stiffness_n_mm, self.wanted_n - self._load_n
        if not self.wanted_n:
            self.place()  # its valve is open
            return 0.0
        if self.attended and now_s - self._looked_s > _LOOK_S:
            self._looked_s = now_s
            if abs(short_n) > _NOTICED * self.wanted_n:
                self._position_mm += min(short_n, _PUMP_N) / stiffness_n_mm
        self._position_mm += (
            self._load_n * math.expm1(-self._truth.leak_percent / 6000 * step_s) / stiffness_n_mm
        )
        self._load_n = _load_n(self._frame, step_s, self._position_mm, stiffness_n_mm, self._load_n)
        return self._load_n

"""The two actuators. Each gives its position from the controller's pins and the DAC."""

import math

from geoshear.config.rig_file import Drive, Screw
from geoshear.emulator import model
from geoshear.emulator.chips.dac856x import Dac8562
from geoshear.emulator.dynamics import Delay
from geoshear.emulator.wires import Wires

_ENABLE_S = 0.2
_TOP_HZ = 100_000
_ROTOR_S = 0.004  # over which the rotor's own springiness smooths single steps
_STALL_N = 40_000.0


class Stepper:
    def __init__(self, wires: Wires, pins: dict, drive: Screw, stall_n: float = _STALL_N) -> None:
        self._wires, self._stall_n = wires, stall_n
        self.pulses = wires.steps(pins["step"], pins["direction"])
        self._mm_per_step = (-1 if drive.reverse else 1) / drive.counts_per_mm
        self._most_mm_s2 = drive.acceleration_mm_s2
        self._ready_s = math.inf
        self._running = False
        self._counted = 0
        self._speed = self._smooth_speed = 0.0
        self.position_mm = 0.0
        self.share = 1.0  # of the steps that it follows: 0 jammed or unpowered, -1 wired backwards
        self.powered = True
        self.overdriven = 0  # times that it was asked for more than it can do, and lost the steps
        wires.listen(pins["enable"], self._enable)
        wires.listen(pins["run"], self._run)

    def _enable(self, level: bool) -> None:
        self._ready_s = self._wires.now() + _ENABLE_S - 0.002 if level else math.inf

    def _run(self, level: bool) -> None:
        self._running = level

    def advance(self, now_s: float, step_s: float, force_n: float) -> float:
        counted = self.pulses()
        steps = counted - self._counted
        self._counted = counted
        move = steps * self._mm_per_step
        if step_s < _ROTOR_S:
            self._speed += (move - self._speed * step_s) / _ROTOR_S
            acceleration = (self._speed - self._smooth_speed) / _ROTOR_S
            self._smooth_speed += acceleration * step_s
            # The allowance is for a coarse drive's single steps; an emergency halt is not judged.
            most = self._most_mm_s2 + abs(self._mm_per_step) / _ROTOR_S**2
            if self._running and (abs(acceleration) > most or abs(steps) > _TOP_HZ * step_s + 1):
                self.overdriven += 1
                return self.position_mm
        stalled = force_n * move > 0 and abs(force_n) > self._stall_n
        if steps and self.powered and now_s >= self._ready_s and not stalled:
            self.position_mm += move * self.share
        return self.position_mm


class Valve:
    """A flow valve: speed follows the signal through its null, its overlap, a delay and a lag."""

    def __init__(self, wires: Wires, pins: dict, drive: Drive, dac: Dac8562, truth: model.ValveModel) -> None:
        self._dac = dac
        self._full_mm_s = (-1 if drive.reverse else 1) * truth.gain * drive.max_speed_mm_min / 60
        self._null, self._drift = truth.null_percent / 100, truth.null_drift_percent / 100 / 3600
        self._overlap = truth.overlap_percent / 100
        self._rounded = truth.edges == "rounded" and self._overlap > 0
        self._delay = Delay(truth.response_s / 3 - 0.00025)  # to the nearest tick
        self._lag_s = 2 * truth.response_s / 3
        self._open = False
        self._speed = self.position_mm = 0.0
        self.share = 1.0
        self.powered = True
        self.overdriven = 0
        wires.listen(pins["run"], self._run)

    def _run(self, level: bool) -> None:
        self._open = level

    def advance(self, now_s: float, step_s: float, force_n: float) -> float:
        flow = 0.0
        if self._open and self.powered:
            flow = min(self._dac.valve_share + self._null + self._drift * now_s, 1.0)
            overlap = self._overlap
            flow -= (
                overlap * math.tanh(flow / overlap) if self._rounded else min(max(flow, -overlap), overlap)
            )
        before = self._speed
        wanted = self._delay.advance(now_s, flow * self._full_mm_s)
        self._speed += (before - wanted) * math.expm1(-step_s / self._lag_s)
        self.position_mm += (before + self._speed) / 2 * step_s * self.share
        return self.position_mm

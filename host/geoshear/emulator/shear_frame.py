"""The direct-shear frame: backlash, an elastic load train, bearing friction and the specimen."""

import math

from geoshear.config.rig_file import RigFile
from geoshear.emulator.dynamics import Mode
from geoshear.emulator.model import Model
from geoshear.emulator.specimens import Interface, Settlement, SlipResistance

STIFFNESS_N_MM = 50_000.0
BACKLASH_MM = 0.05
_RIPPLE_MM = 7.3
_BEARINGS_N = 60.0
_LIGHT_FRAME_N = 5000.0  # a frame with a smaller load cell has lighter bearings, in proportion
_SETTLING_S = 0.25  # between updates of the consolidation
_DILATING_MM = 4.0  # of slip, for each factor e in what is left of the dilation
_FLOODING_S = 60.0
GAUGE_START_MM = 8.0


class ShearFrame:
    """`advance` returns what the sensors face, in the order of `ROLES`."""

    ROLES = ("force", "normal", "displacement", "vertical")
    NOISE = {"displacement": 0.002, "vertical": 0.0005}  # mm rms

    def __init__(self, rig: RigFile, model: Model) -> None:
        train = model.train
        self._stiffness = train.stiffness_n_mm or STIFFNESS_N_MM
        backlash_mm = BACKLASH_MM if train.backlash_mm is None else train.backlash_mm
        self._play_mm = (backlash_mm + train.lost_motion_mm) / 2
        self._mode = Mode(train.resonance, train.damping_percent / 100) if train.resonance else None
        self._stick_slip = model.specimen.stick_slip_percent / 100
        self._tear = model.specimen.tear_percent / 100
        self._dilation_mm = model.specimen.dilation_mm
        # Under a stiff ram the load depends on the settlement, and on how fast the specimen is wetted.
        stiff = rig.normal.kind in ("stepper", "jack")
        self._settling_s = 0.0 if stiff else _SETTLING_S
        self._flooding_s = (
            _FLOODING_S * stiff if model.specimen.flooding_s is None else model.specimen.flooding_s
        )
        capacity_n = sum(rig.sensors[name].full for name in rig.named("force"))
        self._bearings_n = _BEARINGS_N * min(1.0, capacity_n / _LIGHT_FRAME_N)
        self._box = rig.box
        self._plate_n = rig.normal.plate_weight_n
        self._overhang_mm = rig.box.overhang_mm
        self.ripple = 0.1
        self.blocked = False  # the box is held fast, both ways
        self.position_mm = self.force_n = self.normal_n = self.settlement_mm = 0.0
        self.mount(None)

    def mount(self, interface: Interface | None) -> None:
        self.interface = interface
        self.touching = interface is not None
        self._strength = SlipResistance(interface or Interface())
        self.settling = Settlement(interface or Interface(), self._flooding_s)
        self._slip_mm = self._unsettled_s = self.shear_n = 0.0
        self.free_ram()
        self._origin_mm = self.position_mm
        self.area_m2 = self._box.area_m2
        self._elastic_n_mm = 1.0

    def _train_n(self, gap_mm: float) -> float:
        """The load train carries nothing until its backlash is taken up."""
        if gap_mm > self._play_mm:
            return self._stiffness * (gap_mm - self._play_mm)
        return self._stiffness * (gap_mm + self._play_mm) if gap_mm < -self._play_mm else 0.0

    def free_ram(self) -> None:
        """Nudge the box, so that the friction of the last move no longer loads the ram."""
        self.position_mm += self.force_n / self._stiffness

    def advance(self, step_s: float, drive_mm: float, load: float) -> tuple[float, ...]:
        if self._mode:
            drive_mm = self._mode.advance(step_s, drive_mm)
        self.normal_n = normal_n = load + self._plate_n
        interface = self.interface if self.touching else None
        if interface:
            self._unsettled_s += step_s
            if self._unsettled_s >= self._settling_s:
                self._consolidate(interface)
        else:
            self.shear_n = 0.0

        position = self.position_mm
        ripple = 1 + self.ripple * math.sin(position * (2 * math.pi / _RIPPLE_MM))
        friction = (self._bearings_n + 0.002 * normal_n) * ripple
        surplus = self._train_n(drive_mm - position) - self.shear_n
        elastic = self._elastic_n_mm if interface else 0.0
        if not (self.blocked or -friction <= surplus <= friction):
            move = (surplus - math.copysign(friction, surplus)) / (self._stiffness + elastic)
            position += move
            self.shear_n += elastic * move
        if interface and self.shear_n:
            position += self._slip(interface, step_s)
        self.position_mm = position
        self.force_n = self._train_n(drive_mm - position)
        return self.force_n, load, position + GAUGE_START_MM, self.settlement_mm + GAUGE_START_MM

    def _risen_mm(self) -> float:
        return -self._dilation_mm * math.expm1(-self._slip_mm / _DILATING_MM)

    def settlement_under(self, step_s: float, load_n: float) -> tuple[float, float]:
        """What the next `advance` would give under this load, and its slope in mm/N."""
        if not (self.interface and self.touching):
            return self.settlement_mm, 0.0
        kpa_per_n = 1e-3 / self._box.area_m2
        settlement_mm, slope = self.settling.foresee(step_s, (load_n + self._plate_n) * kpa_per_n)
        return settlement_mm - self._risen_mm(), slope * kpa_per_n

    def _contact_mm2(self, lost_mm: float) -> float:
        if not self._box.diameter_mm:
            return self._box.width_mm * (self._box.length_mm - lost_mm)
        radius = self._box.diameter_mm / 2
        angle = 2 * math.acos(min(lost_mm / 2 / radius, 1.0))  # of each of the two segments that make it up
        return radius**2 * (angle - math.sin(angle))

    def _consolidate(self, interface: Interface) -> None:
        stress_kpa = self.normal_n / 1e3 / self._box.area_m2
        self.settlement_mm, effective_kpa = self.settling.advance(self._unsettled_s, stress_kpa)
        self.settlement_mm -= self._risen_mm()
        self._unsettled_s = 0.0
        lost_mm = max(0.0, abs(self.position_mm - self._origin_mm) - self._overhang_mm)
        self.area_m2 = self._contact_mm2(lost_mm) / 1e6
        self._strength.load(max(effective_kpa, 0.0) * 1e3 * self._box.area_m2, self.area_m2)
        self._elastic_n_mm = max(self._strength.peak_n / interface.elastic_mm, 1.0)

    def _slip(self, interface: Interface, step_s: float) -> float:
        """Return the specimen's force to its strength. Gives the box's extra travel."""
        strength, slope = self._strength.at(self._slip_mm)
        if self._tear and self._slip_mm >= interface.slip_to_peak_mm:
            strength *= 1 - self._tear
        size = abs(self.shear_n)
        series = 1 / (1 / self._stiffness + 1 / self._elastic_n_mm)
        slip = (size - strength) / (series + max(slope, -series / 2)) if size > strength else 0.0
        if slip and self._stick_slip:
            slip = (size - strength * (1 - self._stick_slip)) / series
        if interface.creep_mm_min:
            slip += interface.creep_mm_min / 60 * step_s * min(size / self._strength.peak_n, 1.0) ** 8
        self._slip_mm += slip
        shed = math.copysign(series * slip, self.shear_n)
        self.shear_n -= shed
        return shed / self._stiffness

    def nominal_stresses(self) -> tuple[float, float]:
        """Shear and normal, in kPa."""
        return self.shear_n / 1e3 / self._box.area_m2, self.normal_n / 1e3 / self._box.area_m2

    def truth(self) -> dict[str, float]:
        return {
            "position_mm": self.position_mm,
            "force_n": self.force_n,
            "normal_n": self.normal_n,
            "normal_kpa": self.normal_n / 1e3 / self.area_m2,
            "shear_kpa": self.shear_n / 1e3 / self.area_m2,
            "settlement_mm": self.settlement_mm,
        }

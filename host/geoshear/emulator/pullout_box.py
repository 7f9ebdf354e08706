"""The pullout box: an elastic load train, and a specimen with hysteresis, permanent slip and pullout."""

from geoshear.emulator.dynamics import Mode
from geoshear.emulator.model import TrainModel
from geoshear.emulator.specimens import PulloutSpecimen

STIFFNESS_N_MM = 10_000.0
_SLACK_MM = 0.05
_STRETCH = 0.25  # the front moves this share of the elastic movement more than the mean, the rear less
# Sliders that give way at a share of the strength, and what each then adds to the compliance.
_SLIDERS = ((0.02, 0.12), (0.08, 0.15), (0.2, 0.2))
_CONDITIONING_KPA = 77.6
_CONDITIONING_SOFTNESS = 1.138  # the sliders' part at table 1's conditioning stresses
_GAUGE_START_MM = 10.0


class PulloutBox:
    """`advance` returns what the sensors face, in the order of `ROLES`."""

    ROLES = ("force", "pressure", "clamp", "front", "rear")
    NOISE = {"clamp": 0.001, "front": 0.001, "rear": 0.001}  # mm rms

    def __init__(self, train: TrainModel) -> None:
        self._stiffness = train.stiffness_n_mm or STIFFNESS_N_MM
        self._play_mm = (train.lost_motion_mm + (train.backlash_mm or 0.0)) / 2
        self._mode = Mode(train.resonance, train.damping_percent / 100) if train.resonance else None
        self._taken_up_mm = 0.0
        self.blocked = False  # the clamp is tied to the box
        self._drive_mm = self.normal_kpa = 0.0
        self.mount(None)

    def mount(self, specimen: PulloutSpecimen | None) -> None:
        self.specimen = specimen
        self._start_mm = self._drive_mm + _SLACK_MM
        self._sliders = [0.0] * len(_SLIDERS)
        self._tuned_kpa = self._level_kpa = -1.0
        self._hardening = 0.0
        self.force_n = self.mean_mm = self.rear_mm = self.clamp_slip_mm = self.position_mm = 0.0
        self.snapped = False
        self.grip_n = float("inf")  # the force at which the clamp slips

    def _tune(self, specimen: PulloutSpecimen) -> None:
        stress = self._tuned_kpa = self.normal_kpa
        if abs(stress - self._level_kpa) > 0.1 * stress:  # a new confinement unsettles the soil
            self._level_kpa = stress
            self._hardening = 0.0
        area_m2 = 2 * specimen.width_mm * specimen.length_mm / 1e6
        stiffness = specimen.stiffness_kpa_m * (max(stress, 1.0) / _CONDITIONING_KPA) ** specimen.exponent
        self._compliance = 1 / (stiffness * _CONDITIONING_SOFTNESS * area_m2)
        self._strength_n = specimen.strength_ratio * max(stress, 1.0) * 1e3 * area_m2
        self._plays = [(share * self._strength_n, more * self._compliance) for share, more in _SLIDERS]

    def advance(self, step_s: float, drive_mm: float, load: float) -> tuple[float, ...]:
        if drive_mm - self._taken_up_mm > self._play_mm:
            self._taken_up_mm = drive_mm - self._play_mm
        elif self._taken_up_mm - drive_mm > self._play_mm:
            self._taken_up_mm = drive_mm + self._play_mm
        drive_mm = self._mode.advance(step_s, self._taken_up_mm) if self._mode else self._taken_up_mm
        self._drive_mm = drive_mm
        specimen = self.specimen
        self.normal_kpa = load + (specimen.soil_kpa if specimen else 0.0)
        pulled = drive_mm - self._start_mm
        stretch = 0.0
        if specimen:
            if not -0.01 < self.normal_kpa - self._tuned_kpa < 0.01:
                self._tune(specimen)
            gap = pulled - self.force_n / self._stiffness - self.mean_mm - self.clamp_slip_mm
            self._pull(specimen, -1e3 if self.snapped else gap)
            stretch = _STRETCH * self._compliance * self.force_n
        else:
            self.force_n = pulled * self._stiffness if self.blocked and pulled > 0 else 0.0
        self.rear_mm = self.mean_mm - stretch
        self.position_mm = clamp = pulled - self.force_n / self._stiffness + stretch + _SLACK_MM
        start = _GAUGE_START_MM
        return self.force_n, load, clamp + start, self.mean_mm + stretch + start, self.rear_mm + start

    def _pull(self, specimen: PulloutSpecimen, gap_mm: float) -> None:
        """Take up `gap_mm` along the present tangent. What that leaves is taken up the next time."""
        before = self.force_n
        sliders = self._sliders
        direct = self._compliance
        if gap_mm > 0:
            direct *= 1 + specimen.ratchet * (before / self._strength_n) ** 2 / (1 + self._hardening)
        tangent = direct + 1 / self._stiffness
        for held, (play, more) in zip(sliders, self._plays, strict=False):
            if (before - held if gap_mm > 0 else held - before) >= play - 1e-9:
                tangent += more
        force = before + gap_mm / tangent
        most = self._strength_n * (1 - self.rear_mm / specimen.length_mm)
        if force < 0:
            force = 0.0
        elif force > most:
            self.mean_mm += (force - most) * tangent
            force = most
        elif force > self.grip_n:
            self.clamp_slip_mm += (force - self.grip_n) * tangent
            force = self.grip_n
        moved = (force - before) * direct
        for index, (play, more) in enumerate(self._plays):
            over = force - sliders[index]
            if over > play or over < -play:
                over += -play if over > 0 else play
                sliders[index] += over
                moved += over * more
        if force > before and force > 0.1 * most:
            self._hardening += 3 * (force - before) / self._strength_n
        self.mean_mm += moved
        self.force_n = force

    def nominal_stresses(self) -> tuple[float, float]:
        """Shear and normal, in kPa."""
        it = self.specimen
        return self.force_n / (2e-3 * it.width_mm * it.length_mm) if it else 0.0, self.normal_kpa

    def truth(self) -> dict[str, float]:
        return {
            "position_mm": self.position_mm,
            "force_n": self.force_n,
            "normal_kpa": self.normal_kpa,
            "mean_mm": self.mean_mm,
            "rear_mm": self.rear_mm,
        }

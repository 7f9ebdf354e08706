"""Model specimens. The figures are plausible, not measured; the controller is never told them."""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Interface:
    """A direct-shear specimen. The default strengths are those of D7702's worked example (7.3)."""

    adhesion_kpa: float = 24.9
    friction_deg: float = 23.0
    final_adhesion_kpa: float = 18.2
    final_friction_deg: float = 12.0
    elastic_mm: float = 1.2  # at the peak stress
    slip_to_peak_mm: float = 3.0
    softening_mm: float = 6.0
    creep_mm_min: float = 0.0  # under the peak stress; it falls with the eighth power of the stress
    t50_s: float = 1.0
    compression_mm: float = 0.1  # for each factor e in the normal stress
    swell_mm: float = 0.0  # on wetting under no load


_CLAY = {"t50_s": 400.0, "compression_mm": 0.6, "creep_mm_min": 0.002}
INTERFACES = {
    "D5321-A": Interface(),
    "D5321-B": Interface(8.0, 21.0, 8.0, 21.0, slip_to_peak_mm=10.0, **_CLAY),
    "D6243-A": Interface(45.0, 18.0, 3.0, 5.0, 2.0, 12.0, 4.0, swell_mm=3.0, **_CLAY),
    "D6243-B": Interface(9.0, 20.0, 4.0, 10.0, slip_to_peak_mm=7.0, swell_mm=3.0, **_CLAY),
    "D6243-C": Interface(6.0, 19.0, 5.0, 17.0, slip_to_peak_mm=9.0, swell_mm=3.0, **_CLAY),
}


class SlipResistance:
    """The shear force at which an interface slips, against the slip so far."""

    def __init__(self, interface: Interface) -> None:
        self._interface = interface
        self.peak_n = self._final_n = 0.0

    def load(self, normal_n: float, area_m2: float) -> None:
        it = self._interface
        self.peak_n = it.adhesion_kpa * 1e3 * area_m2 + normal_n * math.tan(math.radians(it.friction_deg))
        final = it.final_adhesion_kpa * 1e3 * area_m2 + normal_n * math.tan(
            math.radians(it.final_friction_deg)
        )
        self._final_n = final

    def at(self, slip_mm: float) -> tuple[float, float]:
        """The force, and its slope in N/mm."""
        it = self._interface
        left = 1 - slip_mm / it.slip_to_peak_mm
        if left > 0:
            return self.peak_n * (1 - 0.5 * left * left), self.peak_n * left / it.slip_to_peak_mm
        z = (slip_mm - it.slip_to_peak_mm) / it.softening_mm
        surplus = (self.peak_n - self._final_n) * math.exp(-z)
        return self._final_n + surplus * (1 + z), -surplus * z / it.softening_mm


class Settlement:
    """Terzaghi's series as first-order modes, with immediate settlement and secondary creep."""

    def __init__(self, interface: Interface, flooding_s: float = 0.0) -> None:
        self._interface, self._flooding_s = interface, flooding_s
        roots = np.pi * (np.arange(40) + 0.5)
        primary = 2 / roots**2
        primary[-1] += 1 - primary.sum()
        creep_s = interface.t50_s * np.array([20.0, 200.0, 2000.0, 20000.0])
        self._rates = np.concatenate([roots**2 * 0.1967 / interface.t50_s, 1 / creep_s])
        self._settling = np.concatenate([0.9 * primary, np.full(4, 0.03)])
        self._draining = np.concatenate([primary, np.zeros(4)])
        self._modes = np.zeros((2, len(self._rates)))
        self._step_s, self._wet_s = -1.0, 0.0
        self.wet = False

    def _prepare(self, step_s: float) -> None:
        if abs(step_s - self._step_s) > 1e-6:
            self._step_s = step_s
            self._shares = -np.expm1(-self._rates * step_s)
            self._follows = float(self._shares @ self._settling)
            self._stays = (1 - self._shares) * self._settling

    def _causes(self, stress_kpa: float) -> tuple[float, float]:
        """What the stress would squeeze it by in the end, and what the water would swell it by."""
        it = self._interface
        wetted = min(self._wet_s / self._flooding_s, 1.0) if self._flooding_s else self.wet
        return it.compression_mm * math.log1p(stress_kpa / 10), wetted * it.swell_mm / (1 + stress_kpa / 20)

    def foresee(self, step_s: float, stress_kpa: float) -> tuple[float, float]:
        """The settlement that `advance` would give, and its slope in mm/kPa."""
        self._prepare(step_s)
        (squeezed, swollen), follows = self._causes(stress_kpa), self._follows
        slope = (0.1 + follows) * self._interface.compression_mm / (10 + stress_kpa)
        settlement_mm = 0.1 * squeezed + follows * (squeezed - swollen) + float(self._modes[0] @ self._stays)
        return settlement_mm, slope + follows * swollen / (20 + stress_kpa)

    def advance(self, step_s: float, stress_kpa: float) -> tuple[float, float]:
        """Returns the settlement in mm, and the effective stress."""
        self._prepare(step_s)
        squeezed, swollen = self._causes(stress_kpa)
        self._wet_s += step_s * self.wet
        self._modes += (((squeezed - swollen,), (stress_kpa,)) - self._modes) * self._shares
        return 0.1 * squeezed + float(self._modes[0] @ self._settling), float(self._modes[1] @ self._draining)


@dataclass(frozen=True)
class PulloutSpecimen:
    """A pullout specimen. `stiffness_kpa_m` is the resilient stiffness at D7499's conditioning stresses."""

    width_mm: float = 305.0
    length_mm: float = 76.0
    soil_kpa: float = 3.0
    stiffness_kpa_m: float = 3e5
    exponent: float = 0.3  # of the normal stress
    strength_ratio: float = 1.6  # shear stress at pullout, over normal stress
    ratchet: float = 0.15

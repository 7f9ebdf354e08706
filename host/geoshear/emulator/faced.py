"""What each sensor faces, where several share one of the frame's quantities or one has its own."""

import math
from collections.abc import Mapping, Sequence

from geoshear.config.fitting import FittedSensor
from geoshear.emulator.model import SensorsModel
from geoshear.emulator.shear_frame import GAUGE_START_MM

_SPARE_PERIOD_S = 3600.0


def spare_share(time_s: float) -> float:
    """Of its capacity, what a spare sensor faces: a slow swing, as of a room's temperature."""
    return 0.4 + 0.1 * math.sin(2 * math.pi * time_s / _SPARE_PERIOD_S)


class Faced:
    """`places` gives each sensor's place among what `of` returns."""

    def __init__(
        self, sensors: Mapping[str, FittedSensor], roles: Sequence[str], flaws: SensorsModel, shared: bool
    ) -> None:
        """Without `shared`, all sensors of one role face the same."""
        self.places: dict[str, int] = {}
        self._terms: list[tuple[int, float, float]] = []  # the quantity, its factor, and what is added
        for name, sensor in sensors.items():
            fellows = [other for other, s in sensors.items() if s.role == sensor.role]
            if sensor.role == "spare":
                term = len(roles), sensor.capacity, 0.0
            elif sensor.role not in roles:
                continue
            elif len(fellows) == 1 or not shared:
                self.places[name] = roles.index(sensor.role)
                continue
            else:
                side, source = 2 * fellows.index(name) / (len(fellows) - 1) - 1, roles.index(sensor.role)
                lead = side * flaws.tilt_percent / 100
                term = source, 1 + lead, -lead * GAUGE_START_MM
                if sensor.kind != "length":
                    term = source, (1 + side * flaws.imbalance_percent / 100) / len(fellows), 0.0
            self.places[name] = len(roles) + len(self._terms)
            self._terms.append(term)

    def of(self, quantities: Sequence[float], time_s: float) -> Sequence[float]:
        if not self._terms:
            return quantities
        sources = (*quantities, spare_share(time_s))
        return (*quantities, *(sources[at] * factor + added for at, factor, added in self._terms))

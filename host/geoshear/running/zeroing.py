"""Whether sensors are fit to be zeroed. A load that is zeroed away is missing from every later reading."""

import numpy as np

from geoshear import units
from geoshear.config.rig_file import kind_of
from geoshear.link.replies import BoardStatus
from geoshear.procedures.board_setup import BoardSetup
from geoshear_fw import protocol

# Shares of a sensor's capacity.
_BALANCE = 0.02  # beyond the zero balance that load cells are sold with
_MOST_OFFSET = 0.1  # that is still put right in the rig file
_SHIFT = 0.005  # since the run began
_DRIFT = 0.0005  # within the window

_WINDOW_S = 1.5
_LEAST_READINGS = 6
_LONGEST_S = 15.0  # for which a drift may die away
_MOST_IDLE_LOOKS = 100
LOADS = ("force", "normal", "pressure")
_TO_FREE = {
    "force": "Move the drive {way} a little at a time, until the force is gone",
    "normal": "Take the load off it: raise the ram, let the jack down, or check that the regulator has "
    "vented",
    "pressure": "Let the air bag empty, and check that the regulator has vented",
}


def load_on(setup: BoardSetup, name: str, counts: float, first_counts: int | None = None) -> float:
    """The load that a sensor seems to carry, or 0 if that may be its offset. `first_counts` is the run's
    first reading, against which a smaller load shows."""
    rig, capacity = setup.rig, setup.rig.sensors[name].capacity
    carried = setup.carried(name, counts)
    beyond_balance = abs(carried) > _BALANCE * capacity
    if first_counts is not None:
        now, first = (float(rig.value(name, one - _offset(setup, name))) for one in (counts, first_counts))
        if abs(now - first) > _SHIFT * capacity and (beyond_balance or abs(now) > abs(first)):
            return now - first
    return carried if beyond_balance else 0.0


def free_counts(setup: BoardSetup, name: str) -> int:
    """What a load sensor should read with no load."""
    return round(setup.rig.counts(name, 0.0)) + _offset(setup, name)


def _offset(setup: BoardSetup, name: str) -> int:
    """The ADC's own, where it was measured and no calibration allows for it."""
    return setup.offsets[setup.slot(name)] if setup.offsets and not setup.rig.includes_offset(name) else 0


def if_it_is_free(setup: BoardSetup, name: str, counts: float) -> str:
    """The remedy for a sensor that only seems loaded."""
    sensor = setup.rig.sensors[name]
    if abs(counts) > 0.99 * protocol.FULL_SCALE:
        return "It is at full scale: if it carries no load, check its cable and its gain."
    if setup.rig.calibration(name) or abs(setup.carried(name, counts)) > _MOST_OFFSET * sensor.capacity:
        return "If it carries no load, its zero is off: check its cable, and calibrate it."
    counts -= _offset(setup, name)
    if sensor.members:
        return (
            f"If it carries no load, the zero of {setup.rig.quoted(name)} is off: check the cables, "
            f"and calibrate."
        )
    if setup.rig.file.sensors[name].counts_at_capacity is None:
        return (
            f"If it carries no load, its zero is off: in the rig file set its counts_at_zero = "
            f"{round(counts)}."
        )
    span = sensor.counts_at_capacity - sensor.counts_at_zero
    return (
        f"If it carries no load, its zero is off: in the rig file set its counts_at_zero = {round(counts)} "
        f"and counts_at_capacity = {round(counts + span)}."
    )


class ZeroCheck:
    """Watches the sensors in `mask` for a moment, from when the operator has confirmed."""

    def __init__(
        self, setup: BoardSetup, mask: int, first_counts: list[int] | None, system: units.System
    ) -> None:
        self._setup, self._first_counts, self._system = setup, first_counts, system
        self._sensors = {name: s for name, s in setup.rig.sensors.items() if mask >> s.slot & 1}
        self._means: dict[int, list[int]] = {}  # by block
        self._idle_looks = 0
        self.pressed_n = 0.0  # a force on the ram that no offset can explain

    def look(self, status: BoardStatus) -> str | None:
        """None while it cannot tell; then the objection, or ""."""
        block, block_s = status.tick // protocol.BLOCK, protocol.BLOCK / self._setup.tick_hz
        self._idle_looks = self._idle_looks + 1 if block in self._means else 0
        if self._idle_looks > _MOST_IDLE_LOOKS:
            return ""  # the ADC is silent, which the board will name as a fault
        self._means[block] = status.means
        ages_s = (block - np.array(list(self._means))) * block_s
        count = max(_LEAST_READINGS, int((ages_s < _WINDOW_S).sum()) + 1)
        if count > len(ages_s):
            return None
        means = np.array(list(self._means.values()))[-count:]
        drifts = {
            name: self._drift(name, -ages_s[-count:], means[:, s.slot]) for name, s in self._sensors.items()
        }
        if any(drifts.values()) and ages_s[0] < _LONGEST_S:
            return None
        objections = [self._loaded(name, means[:, s.slot].mean()) for name, s in self._sensors.items()]
        objections += [self._drifting(name, rate) for name, rate in drifts.items() if rate]
        return next(filter(None, objections), "")

    def _show(self, name: str, value: float) -> str:
        return units.show(value, kind_of(self._sensors[name].role), self._system, 3)

    def _drift(self, name: str, time_s: np.ndarray, counts: np.ndarray) -> float:
        """A second's change, or 0 if it is small, or if noise can explain it."""
        values = self._setup.rig.value(name, counts)
        time_s, values = time_s - time_s.mean(), values - values.mean()
        slope = float(time_s @ values / (time_s @ time_s))
        error = np.sqrt(np.sum((values - slope * time_s) ** 2) / (len(values) - 2) / (time_s @ time_s))
        large = abs(slope) * _WINDOW_S > _DRIFT * self._sensors[name].capacity
        return slope if large and abs(slope) > 3 * error else 0.0

    def _loaded(self, name: str, counts: float) -> str:
        sensor = self._sensors[name]
        # Only the shear cell is zeroed long enough after the run's first reading to be judged by it.
        first = self._first_counts[sensor.slot] if self._first_counts and sensor.role == "force" else None
        load = load_on(self._setup, name, counts, first) if sensor.role in LOADS else 0.0
        if not load:
            return ""
        remedy = _TO_FREE[sensor.role].format(way="back" if load > 0 else "forward")
        if sensor.role == "force" and abs(load) > _BALANCE * sensor.capacity:
            self.pressed_n = load
        return (
            f'The sensor "{name}" carries {self._show(name, load)}, and cannot be zeroed. '
            f"{remedy}, then confirm. {if_it_is_free(self._setup, name, counts)}"
        )

    def _drifting(self, name: str, rate: float) -> str:
        return (
            f'The sensor "{name}" drifts by {self._show(name, rate)} a second, and cannot be zeroed. Keep '
            "hands off the frame, check the sensor's mount and cable, let it settle, then confirm."
        )

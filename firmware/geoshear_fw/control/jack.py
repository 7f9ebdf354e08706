"""A normal load that is pumped by hand. The board only watches it, through the interface of `Normal`."""

from ..link.fields import Fields, Refused
from ..protocol import FAULTS, FULL_SCALE
from ..runtime.viper import Words
from ..safety.limits import Safety

_SILENT = FAULTS.index("normal-silent")
_OVERLOAD = FAULTS.index("normal-overload")
_SATURATED = FAULTS.index("saturated")
_ON_S = 1.0


class Jack:
    lost = False  # a load that drifts is the operator's to put right, and stops nothing

    def __init__(self, config: Fields, offsets: Words, means: Words, safety: Safety) -> None:
        self._means, self._safety = means, safety
        self._sensor, self._sign = config.whole("normal"), config.whole("normal_sign")
        self._high = (config.whole("normal_high") + offsets[self._sensor]) * self._sign
        self._offset, self._felt = config.whole("normal_offset"), 0.007 * config.whole("normal_span")
        self.freeze()

    def freeze(self) -> None:
        self._target = 0
        self.on = False

    def vent(self, means: Words) -> None:
        self.freeze()

    def jog(self, given: dict) -> dict:
        raise Refused("this rig has no second stepper")

    def _load(self) -> int:
        return self._means[self._sensor] * self._sign - self._zero

    def hold(self, step: Fields, zeros: Words, means: Words) -> None:
        """The step waits until the load is within 1 %, unless it is on already."""
        self._zero = zeros[self._sensor] * self._sign - self._offset
        same, self._target = self._target == step.whole("normal"), step.whole("normal")
        self._recent = [self._load()] * 4
        self.on = self.on and same and abs(self.error()) < 0.02
        self.rising = self.error() < 0
        self._near_s = 0.0

    def settled(self) -> bool:
        return self.on or not self._target

    def reached(self) -> bool:
        return True

    def error(self) -> float:
        return sum(self._recent) / len(self._recent) / self._target - 1 if self._target else 0.0

    def poll(self, seconds: float) -> None:
        if not self._target:
            return
        counts, earlier = self._means[self._sensor], self._recent.pop(0)
        self._recent.append(self._load())
        self._near_s = self._near_s + seconds if abs(self.error()) < 0.01 else 0.0
        self.on = self.on or self._near_s > _ON_S
        if abs(counts) >= FULL_SCALE - 1:
            self._safety.report(_SATURATED, self._sensor, counts)
        elif counts * self._sign > self._high:
            self._safety.report(_OVERLOAD, self._sensor, counts)
        elif earlier - self._load() > max(0.7 * (earlier - self._offset), self._felt):
            self._safety.report(
                _SILENT, self._sensor, counts
            )  # or someone would pump on, against a dead cell

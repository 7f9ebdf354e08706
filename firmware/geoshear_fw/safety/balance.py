"""Several load cells must share their load. One that is dead or stuck would leave part of it unmeasured."""

from ..protocol import FAULTS
from ..runtime.viper import Words
from .limits import Safety

_DISAGREE = FAULTS.index("cells-disagree")
_PERSISTS_S = 0.55  # cells on separate chips are not read at the same moment


class Balance:
    def __init__(self, totals: "list[tuple[int, list]]", share: float, zeros: Words, safety: Safety) -> None:
        """Each total is the least load that is judged, and its cells' channels and weights."""
        self._totals, self._share, self._zeros, self._safety = totals, share, zeros, safety
        self._apart_s = 0.0

    def poll(self, means: Words, seconds: float) -> None:
        """With each window. Cells are judged once they have been zeroed, and the weakest is blamed."""
        zeros = self._zeros
        for least, cells in self._totals:
            loads = [(means[channel] - zeros[channel]) * weight for channel, weight in cells]
            size, even = sum(map(abs, loads)), sum(loads) / len(loads)
            judged = size > least and any(zeros[channel] for channel, _ in cells)
            if judged and max(abs(load - even) for load in loads) > self._share * abs(even):
                self._apart_s += min(seconds, _PERSISTS_S / 2)
                if self._apart_s > _PERSISTS_S:
                    channel = cells[loads.index(min(loads) if max(loads) > size / 4 else max(loads))][0]
                    self._safety.report(_DISAGREE, channel, means[channel])
                return
        self._apart_s = 0.0

"""Tells when a load has stopped moving, without knowing how fast the regulator is.

The time since the last move is cut into stretches that grow, so that three of them make up its last half.
A response of first order is over when that half has added little to it, whatever its time constant.
"""

_SHORTEST_S = 0.28
_GROWTH = 0.26


class Settling:
    def __init__(self) -> None:
        self.begin(0.0)

    def begin(self, load: float) -> None:
        self.start = self.load = load  # `load` is the mean of the last whole stretch
        self.seconds = self._sum = self._length = 0.0
        self._earlier = [load] * 3
        self.change = 1.0  # over the last half

    def quiet(self, scale: float, noise: float) -> bool:
        """Whether under 0.3 % of the response, and of `scale`, is still to come."""
        gained = abs(self.load - self.start)
        return self.change < 0.05 * (gained * min(gained, scale)) ** 0.5 + noise

    def add(self, load: float, seconds: float) -> bool:
        """Returns whether a stretch has ended."""
        self._sum += load * seconds
        self._length += seconds
        if self._length < max(_SHORTEST_S, _GROWTH * self.seconds):
            return False
        self.load = self._sum / self._length
        self.seconds += self._length
        self._sum = self._length = 0.0
        self.change = abs(self.load - self._earlier.pop(0))
        self._earlier.append(self.load)
        return True

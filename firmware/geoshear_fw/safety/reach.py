"""How far the normal ram may go on the word of its load cell.

A screw has no ceiling like a regulator's, and a cell that is dead or stuck asks for more for ever. So the
cell is believed only as of its last sign of life, which is a change that noise cannot make. From there the
frame may be stretched only as far as would bring the stiffest frame to the most load allowed. What the
vertical gauges show of the ram's travel is no stretch. Loads are in counts, and travel in steps.
"""

from ..runtime.viper import Words

_LEAST_SHARE = 0.25  # of a change of load, what each of several cells must show of its even share


class Reach:
    def __init__(
        self, compliance: float, least: float, cells: "list[tuple[int, float]]", windows: int
    ) -> None:
        """`least` is the least change that counts. A reading is `windows` old."""
        self._compliance, self._least, self._cells = compliance, least, cells
        self._nuts = [0] * (windows + 1)
        self._loads = [0.0, 0.0]
        self.noise = least / 8  # rms, of one window

    def begin(self, nut: int, height: float, load: float, means: Words) -> None:
        self._nuts = [nut] * len(self._nuts)
        self._loads = [load, load]
        self._anchor(height, load, means)

    def _anchor(self, height: float, load: float, means: Words) -> None:
        self.load = load
        self.nut = min(self._nuts)
        self.low, self.high = self.nut - height, max(self._nuts) - height  # the stretch lay between these
        self._counts = [means[channel] for channel, _ in self._cells]

    def felt(self) -> float:
        return max(self._least, 0.0015 * self.load, 5 * self.noise)

    def lives(self, nut: int, height: float, load: float, means: Words) -> bool:
        """With each window. A sign of life moves the anchor."""
        earlier, last = self._loads
        self._loads = [last, load]
        self._nuts = self._nuts[1:] + [nut]
        bend = abs(load - 2 * last + earlier) / 2  # a steady rise or fall adds nothing to it
        self.noise += (min(bend, 3 * self.noise + self._least / 50) - self.noise) / 50
        change = load - self.load
        if min(abs(change), abs(last - self.load)) < self.felt():
            return False
        for (channel, weight), counts in zip(self._cells, self._counts):
            if (means[channel] - counts) * weight * len(self._cells) / change < _LEAST_SHARE:
                return False
        self._anchor(height, load, means)
        return True

    def fence(self, height: float, most: float) -> float:
        """The position at which the load could be `most`."""
        return self.low + height + (most - self.load) * self._compliance

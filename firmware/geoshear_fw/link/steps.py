"""The list of steps, packed into one block: many small ones would leave the heap in pieces.

Most steps of a test have the same watches, so each set of them is kept once.
"""

from array import array

from ..protocol import MAX_STEPS
from . import fields
from .fields import Fields, Refused

_MOST_BYTES = 16000


class Steps:
    def __init__(self) -> None:
        self._ends = array("H", range(MAX_STEPS + 1))  # step n lies between entries n and n + 1
        self.clear()

    def clear(self) -> None:
        self._packed = bytearray()  # each step begins with the number of its set of watches
        self._watches: list[bytes] = []
        self.count = 0

    def get(self, index: int) -> Fields:
        packed = self._packed[self._ends[index] : self._ends[index + 1]]
        return Fields(fields.STEP, packed[1:] + self._watches[packed[0]])

    def put(self, index: int, packed: bytes) -> None:
        """Add a step, or replace one by another with as many fields."""
        ends = self._ends
        if index > self.count or index >= MAX_STEPS:
            raise Refused("steps must come in order")
        packed, watches = fields.split(packed)
        if index < self.count and len(packed) + 1 != ends[index + 1] - ends[index]:
            raise Refused("a step can be replaced only by one of its size")
        try:
            if watches not in self._watches:
                self._watches.append(watches)
            packed = bytes([self._watches.index(watches)]) + packed
            if ends[index] + len(packed) + sum(map(len, self._watches)) > _MOST_BYTES:
                raise MemoryError
            if index < self.count:
                self._packed[ends[index] : ends[index + 1]] = packed
                return
            self._packed.extend(packed)
        except (MemoryError, ValueError):  # the second is more sets than a byte can number
            raise Refused("there is no room for so many steps")
        ends[index + 1] = len(self._packed)
        self.count += 1

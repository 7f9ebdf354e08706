"""The list of steps, packed into one block: many small ones would leave the heap in pieces."""

from array import array

from . import fields
from .fields import Fields, Refused
from .protocol import MAX_STEPS

_MOST_BYTES = 16000


class Steps:
    def __init__(self) -> None:
        self._ends = array("H", range(MAX_STEPS + 1))  # step n lies between entries n and n + 1
        self.clear()

    def clear(self) -> None:
        self._packed = bytearray()
        self.count = 0

    def get(self, index: int) -> Fields:
        return Fields(fields.STEP, self._packed[self._ends[index] : self._ends[index + 1]])

    def put(self, index: int, packed: bytes) -> None:
        """Add a step, or replace one by another with as many fields."""
        ends = self._ends
        if index < self.count:
            if len(packed) != ends[index + 1] - ends[index]:
                raise Refused("a step can be replaced only by one of its size")
            self._packed[ends[index] : ends[index + 1]] = packed
            return
        if index > self.count or index >= MAX_STEPS:
            raise Refused("steps must come in order")
        try:
            if ends[index] + len(packed) > _MOST_BYTES:
                raise MemoryError
            self._packed.extend(packed)
        except MemoryError:
            raise Refused("there is no room for so many steps")
        ends[index + 1] = len(self._packed)
        self.count += 1

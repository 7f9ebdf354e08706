"""The list of steps, packed into pages. One block might find no room, and one for each step would leave the
heap in pieces. Most steps of a test have the same watches, which they share with the steps just before.
"""

import gc
from array import array

from ..protocol import MAX_STEPS
from . import fields
from .fields import Fields, Refused

_PAGE = 512  # bytes
_MOST_PAGES = 32


class Steps:
    def __init__(self) -> None:
        self._places = array("H", range(2 * MAX_STEPS))  # of each step's fields, and of its watches
        self._pages: list = [None] * _MOST_PAGES
        self.clear()

    def clear(self) -> None:
        for page in range(_MOST_PAGES):
            self._pages[page] = None
        self._end = self.count = 0

    def _read(self, place: int) -> bytes:
        page, at = self._pages[place // _PAGE], place % _PAGE
        return bytes(page[at + 1 : at + 1 + page[at]])

    def _write(self, place: int, packed: bytes) -> None:
        at = place % _PAGE
        self._pages[place // _PAGE][at : at + 1 + len(packed)] = bytes([len(packed)]) + packed

    def _append(self, packed: bytes) -> int:
        page = (self._end + len(packed)) // _PAGE
        try:
            if not self._pages[page]:
                gc.collect()  # so that it takes the lowest gap
                self._pages[page] = bytearray(_PAGE)
        except (IndexError, MemoryError):
            raise Refused("there is no room for so many steps")
        place = max(self._end, page * _PAGE)
        self._write(place, packed)
        self._end = place + 1 + len(packed)
        return place

    def get(self, index: int) -> Fields:
        places = self._places
        return Fields(fields.STEP, self._read(places[2 * index]) + self._read(places[2 * index + 1]))

    def put(self, index: int, packed: bytes, watches: bytes) -> None:
        """Add a step, or replace one by another with as many fields."""
        places = self._places
        if index > self.count or index >= MAX_STEPS:
            raise Refused("steps must come in order")
        if index < self.count and len(packed) != len(self._read(places[2 * index])):
            raise Refused("a step can be replaced only by one of its size")
        for other in range(self.count - 1, max(self.count - 5, -1), -1):
            place = places[2 * other + 1]
            if self._read(place) == watches:
                break
        else:
            place = self._append(watches)
        if index < self.count:
            self._write(places[2 * index], packed)
        else:
            places[2 * index] = self._append(packed)
            self.count += 1
        places[2 * index + 1] = place

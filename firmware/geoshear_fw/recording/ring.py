"""The sample ring. A record stays here until the host has it on disk and says so."""

from array import array

import micropython
from micropython import const

from ..protocol import CHANNELS, EVENT, EVENTS, RECORD_WORDS, WRAP
from ..runtime import critical
from ..runtime.viper import Words, address, pointer, ptr32, words

CAPACITY = const(1891)  # 96 KB
RESERVE = const(200)  # kept from logging, for events and the trace of a fault
MASK = const(0x3FFFFFFF)

HEAD = const(0)
TAIL = const(1)
_STEP = const(2)
_LOST = const(3)
_PLACE = const(4)  # of the next record
_RECORDS = const(5)  # this and the next are pointers
_CLOCK = const(6)
_SLOTS = const(7)


class Ring:
    def __init__(self) -> None:
        self._records = array("i", range(CAPACITY * RECORD_WORDS))  # `words` would need twice the heap
        self.state = words(_SLOTS)
        self._arguments = words(CHANNELS)
        self.clock = words(2)  # ticks so far: the low 30 bits, then the rest
        self.state[_RECORDS], self.state[_CLOCK] = pointer(self._records), pointer(self.clock)
        self._state_at = address(self.state)

    def restart(self, record: int, tick: int) -> None:
        self.state[HEAD] = self.state[TAIL] = record % WRAP
        self.state[_LOST] = 0
        self.clock[0] = tick % WRAP
        self.clock[1] = tick // WRAP

    def now(self) -> int:
        state = critical.enter()
        low, high = self.clock[0], self.clock[1]
        critical.leave(state)
        return high * WRAP + low

    def label(self, step: int) -> None:
        self.state[_STEP] = step

    def counters(self) -> "tuple[int, int, int]":
        """The next record's number, the oldest unacknowledged one's, and how many found no room."""
        return self.state[HEAD], self.state[TAIL], self.state[_LOST]

    def room(self) -> int:
        return CAPACITY - ((self.state[HEAD] - self.state[TAIL]) & MASK)

    @micropython.viper
    def push(self, kind: int, aux: int, age: int, channels: ptr32):
        """Add a record whose last sample is `age` ticks old. Call it from the tick, or through `add`."""
        s = ptr32(self._state_at)
        if (s[HEAD] - s[TAIL]) & MASK == CAPACITY:
            s[_LOST] += 1
            return
        records = ptr32(s[_RECORDS])
        clock = ptr32(s[_CLOCK])
        at = s[_PLACE] * int(RECORD_WORDS)
        s[_PLACE] = s[_PLACE] + 1 if s[_PLACE] < CAPACITY - 1 else 0
        tick = clock[0] - age
        records[at] = kind | s[_STEP] << 4 | (clock[1] + (tick >> 30)) << 12
        records[at + 1] = tick & MASK
        records[at + 2] = aux
        at += 3
        index = int(CHANNELS)
        while index:
            index -= 1
            records[at + index] = channels[index]
        s[HEAD] = (s[HEAD] - MASK) & MASK  # adds one, without ever reaching 2**30

    def add(self, kind: int, aux: int, channels: Words, tick: int = -1) -> None:
        """Add a record from the main loop. `tick` is the clock's low word when it was taken."""
        state = critical.enter()
        self.push(kind, aux, 0 if tick < 0 else (self.clock[0] - tick) & MASK, address(channels))
        critical.leave(state)

    def event(self, name: str, *arguments: int) -> None:
        for index in range(CHANNELS):
            self._arguments[index] = arguments[index] if index < len(arguments) else 0
        self.add(EVENT, EVENTS.index(name), self._arguments)

    def holds(self, number: int) -> bool:
        """Whether `number` lies between the oldest record and the next one."""
        head, tail, _ = self.counters()
        return (number - tail) % WRAP <= (head - tail) % WRAP

    def acknowledge(self, number: int) -> None:
        self.state[TAIL] = number

    def read(self, number: int, count: int) -> memoryview:
        state = critical.enter()
        head, place = self.state[HEAD], self.state[_PLACE]
        critical.leave(state)
        waiting = (head - number) % WRAP
        first = (place - waiting) % CAPACITY
        count = min(count, waiting, CAPACITY - first)
        return memoryview(self._records)[first * RECORD_WORDS : (first + count) * RECORD_WORDS]

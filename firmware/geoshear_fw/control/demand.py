"""The slots of the array through which, in each tick, a controller tells the drive what it wants."""

from micropython import const

SPEED = const(0)  # in 4096ths of a drive count a tick. The drive sets it back to 0
ENDED = const(1)  # not 0 once the step has ended. A controller then does nothing
PHASE = const(2)  # which of a block's four ticks this is
DEMAND_SLOTS = const(3)

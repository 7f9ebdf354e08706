"""Brief stretches of the main loop that the tick may not interrupt.

The heap is locked as well. Even a call may borrow from it, and a garbage collection with interrupts off
would cost twenty ticks.
"""

from machine import disable_irq, enable_irq
from micropython import heap_lock, heap_unlock


def enter() -> int:
    heap_lock()
    return disable_irq()


def leave(state: int) -> None:
    enable_irq(state)
    heap_unlock()

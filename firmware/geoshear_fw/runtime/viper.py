"""What the tick's integer code shares.

Inside a viper function the compiler takes `ptr8`, `ptr16`, `ptr32` and `uint` as casts, whatever they are
bound to. The definitions here let the same source run as bytecode and on CPython. So that all three agree,
and bytecode never allocates, no value in the tick may pass 2**30, and nothing relies on wrapping.

Each class keeps its state in an array with private slots. `flash` writes each constant where it is used.
Viper refuses the annotation `-> None`, so its procedures go without.

Viper's arithmetic is cheap and the runtime is not. A call or an attribute costs as much as twenty statements,
and several times that when the runtime's code has left the flash cache. So a task is handed its own state
by `address`, and finds the other arrays through a `pointer` in that state.
"""

from array import array

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    Words = array[int]

    class ptr32:
        def __init__(self, buffer: object) -> None: ...
        def __getitem__(self, index: int) -> int: ...
        def __setitem__(self, index: int, value: int) -> None: ...

    def uint(buffer: object) -> int: ...

else:
    Words = array
    _buffers = []

    def ptr32(buffer):
        return _buffers[buffer] if type(buffer) is int else buffer

    def uint(buffer):
        _buffers.append(buffer)
        return len(_buffers) - 1


ptr8 = ptr16 = ptr32


@micropython.viper
def address(buffer: object) -> ptr32:
    """The heap never moves an object, so this stays good while the buffer is kept."""
    return ptr32(buffer)


@micropython.viper
def pointer(buffer: object) -> int:
    """An address that a slot can hold. `ptr32` of it costs nothing."""
    return int(uint(ptr32(buffer)))


def words(count: int) -> Words:
    return array("i", bytes(4 * count))


def set_scale(state: Words, slot: int, factor: float, largest: int) -> None:
    """Fill three slots so that `(x >> a) * m >> b` is x * factor, to 0.05 %, for |x| up to `largest`."""
    bits = 0
    while 0 < abs(factor) < 1024 and bits < 30:
        factor *= 2
        bits += 1
    before = 0
    while (largest >> before) * abs(factor) >= 1 << 30 and before < bits:
        before += 1
    state[slot] = before
    state[slot + 1] = round(factor)
    state[slot + 2] = bits - before

"""What the tick's integer code shares.

Inside a viper function the compiler takes `ptr8`, `ptr16` and `ptr32` as casts, whatever they are bound to.
The definitions here let the same source run as bytecode and on CPython. So that all three agree, and
bytecode never allocates, no value in the tick may pass 2**30, and nothing relies on wrapping.

Each class keeps its state in an array with private slots. `flash` writes each constant where it is used.
Viper refuses the annotation `-> None`, so its procedures go without.

Viper's arithmetic is cheap and the runtime is not: looking up an attribute and casting it costs as much as
forty statements. So what runs in each tick is handed its arrays as arguments, and what runs in each block
unpacks them from one tuple, `_parts`. Both use `address`, whose casts cost nothing.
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

else:
    Words = array

    def ptr32(buffer):
        return buffer


ptr8 = ptr16 = ptr32


@micropython.viper
def address(buffer: object) -> ptr32:
    """The heap never moves an object, so this stays good while the buffer is kept."""
    return ptr32(buffer)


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

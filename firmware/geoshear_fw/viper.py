"""What the tick's integer code shares.

Inside a viper function the compiler takes `ptr8`, `ptr16` and `ptr32` as casts, whatever they are bound to.
The definitions here let the same source run as bytecode and on CPython. So that all three agree, and
bytecode never allocates, no value in the tick may pass 2**30, and nothing relies on wrapping.

`const` is folded only within its own file, so each class keeps its state in an array with private slots.
Viper refuses the annotation `-> None`, so its procedures go without.
"""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    Words = array[int]
else:
    Words = array


def ptr32(buffer: object) -> Words:
    return buffer  # type: ignore[return-value]


def ptr8(buffer: bytearray) -> bytearray:
    return buffer


ptr16 = ptr32


def words(count: int) -> Words:
    """Zeroed 32-bit words, made without a second copy on the heap."""
    made = array("i", range(count))
    for index in range(count):
        made[index] = 0
    return made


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

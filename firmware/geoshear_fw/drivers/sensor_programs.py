"""The sensors' PIO programs, which a board without such sensors never loads."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

from rp2 import PIO, asm_pio


@asm_pio(sideset_init=PIO.OUT_LOW)
def hx711_read() -> None:
    """25 clock pulses. Gives the 24 bits, and below them the data line's level afterwards."""
    wait(0, pin, 0)
    set(x, 23)  # type: ignore[call-overload]
    label("bit")
    nop().side(1)[1]
    in_(pins, 1).side(0)
    jmp(x_dec, "bit")
    nop().side(1)[1]
    in_(pins, 1).side(0)
    push(noblock)
    wait(1, pin, 0)


@asm_pio(autopush=True, push_thresh=30)
def count_edges() -> None:
    """Counts the input's edges down in X or in Y, by the level of the jump pin at the time."""
    wrap_target()
    label("low")
    wait(1, pin, 0)
    jmp(pin, "rose_high")
    jmp(x_dec, "high")
    jmp("high")
    label("rose_high")
    jmp(y_dec, "high")
    label("high")
    wait(0, pin, 0)
    jmp(pin, "fell_high")
    jmp(y_dec, "low")
    jmp("low")
    label("fell_high")
    jmp(x_dec, "low")
    wrap()


@asm_pio(sideset_init=PIO.OUT_LOW, autopush=True, push_thresh=26)
def digimatic_read() -> None:
    """Given a count of bits less one, it requests until the first clock. The data pin is 0 and the clock 1.

    Gives an empty word at that clock, and then the bits, 26 to a word, with the earliest highest.
    """
    pull(block).side(0)
    mov(x, osr)
    wait(0, pin, 1).side(1)
    push(noblock).side(0)
    label("bit")
    wait(0, pin, 1)
    in_(pins, 1)
    wait(1, pin, 1)
    jmp(x_dec, "bit")

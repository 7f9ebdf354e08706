"""The PIO programs. Their names and words are the assembler's, not Python's."""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

from rp2 import PIO, asm_pio


@asm_pio(out_init=PIO.OUT_LOW, sideset_init=PIO.OUT_LOW, out_shiftdir=PIO.SHIFT_RIGHT)
def step_burst() -> None:
    """A word is the direction (1 bit), the steps less one (15) and the gap. A step takes 8 cycles + gap.

    If the jump pin falls, the burst ends and its word is returned above the steps not made, less one.
    """
    label("idle")
    pull(block)
    mov(isr, osr)
    out(pins, 1)[7]
    out(x, 15)
    label("next")
    jmp(pin, "step")
    in_(x, 16)
    push(noblock)
    jmp("idle")
    label("step")
    mov(y, osr).side(1)[4]
    label("gap")
    jmp(y_dec, "gap").side(0)
    jmp(x_dec, "next")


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

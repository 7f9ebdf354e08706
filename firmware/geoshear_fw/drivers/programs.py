"""The steppers' PIO program. Its names and words are the assembler's, not Python's."""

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

"""Runs on MicroPython's unix port: the firmware's commands, sequencer and tick over the barest hardware.

Frames come in on standard input and replies go out. Before each, some ticks run with the heap locked.
"""

import sys

import micropython


class Part:
    """Any pin, timer or state machine. Its outputs are kept where the test can ask for them."""

    IN = OUT = PULL_UP = IRQ_RISING = OUT_LOW = SHIFT_RIGHT = 0
    steps = ram = 0

    def __init__(self, number=0, *_, **__):
        self.number = number

    def init(self, *_, **__):
        pass

    def value(self, level=0):
        return 0

    def put(self, word):
        steps = ((word >> 1 & 0x7FFF) + 1) * (1 if word & 1 else -1)
        if self.number == 2:
            Part.ram += steps
        else:
            Part.steps += steps

    irq = deinit = active = init
    rx_fifo = value


class Adc:
    """A spring against the drive on channel 0, and a gauge that follows the drive on channel 2.

    Channel 1 has the normal load, from the regulator or from a second stepper against a block.
    """

    identity = "spring"
    catch_up = stop = Part.value

    def __init__(self, chip):
        pass

    def configure(self, tick_hz, gains, offsets):
        return 1, int(tick_hz)

    def start(self, tick):
        Adc.tick = [tick]

    def read(self, values):
        values[0] = 100 * Part.steps
        values[1] = 30 * Dac.code + 50 * max(Part.ram - 500, 0)
        values[2] = 4 * Part.steps
        return 0


class Dac:
    """Its first output is a regulator, whose load is on channel 1."""

    code = 0

    def __init__(self, chip):
        pass

    def write(self, command, data):
        if command == 0x18:
            Dac.code = data


class Modules:
    """Stands in for `machine`, `rp2`, `os`, `time`, `uctypes` and the chips' drivers."""

    Pin = Timer = SPI = StateMachine = PIO = Part
    Adc = Adc
    Dac = Dac
    disable_irq = enable_irq = int
    urandom = bytes
    ARRAY = UINT32 = 0

    def struct(self, *_):
        return [0, 0]

    def asm_pio(self, **_):
        return id

    def ticks_us(self):
        return self.now_us

    def ticks_ms(self):
        return self.now_us // 1000

    def ticks_diff(self, later, earlier):
        return later - earlier


def main():
    modules = Modules()
    modules.now_us = 0
    for name in ("machine", "rp2", "os", "time", "uctypes", "geoshear_fw.drivers.spring"):
        sys.modules[name] = modules
    import json

    from geoshear_fw.link.commands import Commands
    from geoshear_fw.rig import Rig

    rig = Rig(json.loads(sys.stdin.readline()))
    commands = Commands(rig)
    for line in sys.stdin:
        for _ in range(25 if rig.tick_hz else 0):
            period_us, tick = int(1e6 / rig.tick_hz), Adc.tick[0]
            micropython.heap_lock()
            for _ in range(8):
                modules.now_us += period_us
                tick(None)
            micropython.heap_unlock()
            commands.poll()
        sys.stdout.write("~" + b"".join(commands.answer(line[1:].encode())).decode())


main()

"""A regulator behind a converter from PWM to 0-10 V, with the DAC's interface.

Unlike a DAC it holds nothing: when the Pico resets, the pulses stop and the regulator vents.
"""

import micropython
from machine import PWM, Pin

from .dac856x import REGULATOR


class Dac:
    def __init__(self, chip: dict) -> None:
        frequency_hz = chip["options"].get("frequency_hz", 1000)
        self._duty = PWM(Pin(chip["pins"]["signal"]), freq=frequency_hz, duty_u16=0).duty_u16

    @micropython.viper
    def write(self, command: int, data: int):
        if command == int(REGULATOR):
            self._duty(data << 1)

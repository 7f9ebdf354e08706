"""A bare DAC8562 on 3.3 V, or with the option `bipolar` a DAC8563 on a +/-10 V module.

At power-up the reference is off, and the codes are 0 in the first and half scale in the second. The module
gives four times the chip's output less four times the reference, so with the reference off it gives 0 V.
"""

from geoshear.emulator.wires import Wires


class Dac8562:
    def __init__(self, wires: Wires, chip: dict) -> None:
        self._bipolar = bool(chip["options"].get("bipolar"))
        self._supply_volts = 5.0 if self._bipolar else 3.3
        self._frame = b""
        self._selected = False
        self._powered = True
        self.volts = [0.0, 0.0]  # at the chip's own pins
        self.regulator_share = self.valve_share = 0.0  # of their full signals
        self.power_up()
        wires.attach(chip["spi"], self)
        wires.listen(chip["pins"]["cs"], self._select, idle=True)

    def set_power(self, on: bool) -> None:
        self._powered = on
        self.power_up()

    def power_up(self) -> None:
        self._codes = [0x8000 * self._bipolar] * 2
        self._gains = [1, 1]
        self._on = [True, True]
        self._reference_volts = 0.0
        self._settle()

    def _select(self, level: bool) -> None:
        self._selected = not level
        self._frame = b""  # a short frame is dropped

    def transfer(self, data: bytes | bytearray, mode: int, clock_hz: float) -> bytes:
        if self._powered and self._selected and mode == 1 and clock_hz <= 50e6 and len(self._frame) < 3:
            self._frame = frame = self._frame + data
            if len(frame) >= 3:
                self._obey(frame[0] >> 3 & 7, frame[0] & 7, frame[1] << 8 | frame[2])
        return bytes(len(data))

    def _obey(self, command: int, address: int, data: int) -> None:
        if command == 3 and address < 2:
            if self._codes[address] == data:
                return
            self._codes[address] = data
        elif command == 3 and address == 7:
            self._codes = [data, data]
        elif command == 0 and address == 2:
            self._gains = [1 if data >> n & 1 else 2 for n in (0, 1)]
        elif command == 4:
            self._on = [not data & 0x30 if data >> n & 1 else self._on[n] for n in (0, 1)]
        elif command == 5:
            self.power_up()
        elif command == 7:
            self._reference_volts = 2.5 * (data & 1)
            self._gains = [1 + (data & 1)] * 2
        elif command != 6:
            raise NotImplementedError("the model has no separate input registers")
        self._settle()

    def _settle(self) -> None:
        for n in (0, 1):
            volts = self._codes[n] / 65536 * self._reference_volts * self._gains[n] * self._on[n]
            self.volts[n] = volts if volts < self._supply_volts else self._supply_volts
        if self._bipolar:
            self.regulator_share, self.valve_share = (0.4 * (v - self._reference_volts) for v in self.volts)
        else:
            self.regulator_share, self.valve_share = self.volts[0] / 2.5, self.volts[1] / 1.25 - 1

"""The chips that read sensors, and each sensor with its excitation, filter and divider."""

from geoshear.config.chips import Input
from geoshear.report.wiring.cabinet import Cabinet, Hookup
from geoshear.report.wiring.circuit import Cell, CircuitSheet, Leg, Part, Tag, Tap, Terminal

_SPI = {"sck": "SCLK", "mosi": "DIN", "miso": "DOUT", "cs": "CS", "drdy": "DRDY"}
_SHIELD_NOTE = "Earth each shield at this end only, and keep the cables away from the motor's."
_DIVIDER_OHMS = 1000  # of the lower resistor
_LOADING_OHMS = {"ads131m0x": 330e3}


def _bus(cabinet: Cabinet, sheet: CircuitSheet, name: str, chip: Part, terminals: dict[str, str]) -> None:
    for signal, usual in terminals.items():
        pins = (
            cabinet.pico.gives(cabinet.gpio(name, signal)),
            chip.takes(cabinet.terminal(name, signal, usual)),
        )
        sheet.add(pins[0], None, None, pins[1], via=cabinet.own(name).via.get(signal, ""))


def _supply(cabinet: Cabinet, sheet: CircuitSheet, chip: Part, rails: dict[str, str]) -> None:
    for terminal, rail in rails.items():
        sheet.add(None, None, cabinet.rail(rail), chip.takes(terminal), cable="supply")


def _across(part: Part) -> tuple[Leg, Leg]:
    return Leg(part, "1"), Leg(part, "2")


def _bridge(cabinet: Cabinet, sheet: CircuitSheet, chip: Part, sensor: Hookup, place: Input) -> None:
    """With the two large resistors, an unplugged cell tends to read full scale."""
    cell = cabinet.part("B", "Bridge sensor", sensor.name, "A load cell, or the like")
    upper, lower = (_across(cabinet.resistor("10 MΩ")) for _ in range(2))
    series: list[Cell] = [None, None]
    across: tuple[Cell, Cell] = None, None
    if place.driver == "ads131m0x":
        series = [cabinet.resistor("1 kΩ").between() for _ in range(2)]
    if not place.ratiometric:
        across = _across(cabinet.capacitor("10 nF", "C0G") if series[0] else cabinet.capacitor("100 nF"))
    plus, minus = place.terminals
    high: tuple[Cell, ...] = (None, None, chip.takes("E+"))
    low: tuple[Cell, ...] = (None, None, chip.takes("E-"))
    if not place.ratiometric:
        high, low = (cabinet.excitation(sensor.excitation_v),), (cabinet.ground,)
    sheet.add(cell.gives("excitation +"), upper[0], *high, cable="shielded")
    sheet.add(cell.gives("signal +"), upper[1], series[0], across[0], chip.takes(plus), cable="shielded")
    sheet.add(cell.gives("signal -"), lower[0], series[1], across[1], chip.takes(minus), cable="shielded")
    sheet.add(cell.gives("excitation -"), lower[1], *low, cable="shielded")
    sheet.add(cell.gives("shield"), None, cabinet.ground, cable="shielded")


def _gauge(cabinet: Cabinet, sheet: CircuitSheet, chip: Part, sensor: Hookup, place: Input) -> None:
    if sensor.kind == "potentiometer":
        gauge, names = cabinet.part("B", "Potentiometer", sensor.name), ("top", "wiper", "bottom")
    else:
        gauge = cabinet.part("B", "Voltage sensor", sensor.name, "Such as an LVDT's conditioner")
        names = "supply", "output", "common"
    own = None
    if sensor.excitation_v:
        supply = cabinet.excitation(sensor.excitation_v)
    else:  # a guess could destroy it
        own = cabinet.part(
            "G", "Sensor's own supply", sensor.name, "Its voltage is in that sensor's data sheet"
        )
        supply = Tag(
            Terminal(own, "+V, as the sensor's data sheet asks"), f"{own.reference} +V: see data sheet"
        )
    divider: list[Cell] = [None, None]
    if sensor.divider > 1:
        # The chip's input, behind its filter, lies across the lower resistor.
        lower_ohms = 1 / (1 / _DIVIDER_OHMS + 1 / _LOADING_OHMS.get(place.driver, 1e9))
        upper = cabinet.resistor(f"{lower_ohms * (sensor.divider - 1) / 1000:.3g} kΩ", "0.1 %")
        divider = [upper.between(), Tap(cabinet.resistor("1 kΩ", "0.1 %"), cabinet.ground)]
    if sensor.divider > 1 and sensor.kind == "potentiometer":
        sheet.notes.append("A divider bends a potentiometer's line. Give it a lower excitation instead.")
    sheet.add(gauge.gives(names[0]), supply, cable="shielded")
    signal = gauge.gives(names[1]), *divider
    if len(place.terminals) == 2:
        across = _across(cabinet.capacitor("10 nF", "C0G"))
        series = [cabinet.resistor("1 kΩ").between() for _ in range(2)]
        sheet.add(*signal, series[0], across[0], chip.takes(place.terminals[0]), cable="shielded")
        common = gauge.gives(names[2]), None, None, series[1], across[1], chip.takes(place.terminals[1])
        sheet.add(*common, cable="shielded")
    else:
        bias = None if sensor.divider > 1 else Tap(cabinet.resistor("10 MΩ"), cabinet.rail("5 V"))
        filtering = Tap(cabinet.capacitor("100 nF"), cabinet.ground)
        sheet.add(
            signal[0],
            divider[0],
            divider[1] or bias,
            None,
            filtering,
            chip.takes(place.terminals[0]),
            cable="shielded",
        )
    sheet.add(gauge.gives(names[2]), cabinet.ground, cable="shielded")
    sheet.add(gauge.gives("shield"), cabinet.ground, cable="shielded")
    if own:
        sheet.add(own.gives("-V"), cabinet.ground, cable="supply")


def _inputs(cabinet: Cabinet, name: str, chip: Part, sensors: list[Hookup], *notes: str) -> None:
    for kind, draw in (("Cells", _bridge), ("Gauges", _gauge)):
        if chosen := [sensor for sensor in sensors if (sensor.kind == "bridge") == (draw is _bridge)]:
            sheet = cabinet.sheet(f"{kind} on {chip.name} ({name})", _SHIELD_NOTE, notes[draw is _gauge])
            for sensor in chosen:
                assert sensor.input
                draw(cabinet, sheet, chip, sensor, sensor.input)


def _ground_unused(
    cabinet: Cabinet, sheet: CircuitSheet, name: str, chip: Part, sensors: list[Hookup]
) -> None:
    every = {t for place in cabinet.board.inputs.values() if place.chip == name for t in place.terminals}
    used = {terminal for sensor in sensors if sensor.input for terminal in sensor.input.terminals}
    for terminal in sorted(every - used):
        sheet.add(None, None, None, chip.gives(terminal), cabinet.ground)


def _ads131(cabinet: Cabinet, name: str, sensors: list[Hookup]) -> None:
    adc = cabinet.board.adc
    sheet = cabinet.sheet_for(
        name,
        f"ADS131M0{adc.channels}",
        "Keep the bus under 10 cm. Its regulator is on VSYS, so that the chip is on whenever the Pico is.",
    )
    chip = cabinet.module(name, "U", sheet.title, note="On a breakout, with the data sheet's decoupling")
    _bus(cabinet, sheet, name, chip, _SPI | {"reset": "SYNC/RESET"})
    regulator = cabinet.part("U", "3.3 V regulator", note="Low noise, with its capacitors")
    sheet.add(cabinet.rail("VSYS"), regulator.between("IN", "OUT"), cabinet.rail("3V3A"), cable="supply")
    sheet.add(cabinet.ground, regulator.takes("GND"), cable="supply")
    _supply(cabinet, sheet, chip, {"AVDD": "3V3A", "DVDD": "3V3A", "AGND": "0 V", "DGND": "0 V"})
    megahertz = adc.options.get("clock_hz", 8_192_000) / 1e6
    if adc.channels < 6 or adc.options.get("external_clock"):
        clock = cabinet.part("G", f"{megahertz:g} MHz oscillator", note="3.3 V")
        sheet.add(cabinet.rail("3V3A"), clock.between("VDD", "OUT"), None, chip.takes("CLKIN"))
        sheet.add(cabinet.ground, clock.takes("GND"))
    else:
        crystal = cabinet.part("G", f"{megahertz:g} MHz crystal", note="With its load capacitors")
        for end in "12":
            sheet.add(None, crystal.gives(end), None, chip.takes(f"XTAL{end}"))
    _ground_unused(cabinet, sheet, name, chip, sensors)
    cells = "From gain 8 up no input may pass 1.5 V, so an excitation of 3.3, 5 or 10 V gives wrong readings."
    _inputs(
        cabinet, name, chip, sensors, cells, "Full scale is ±1.2 V, and below -1.6 V the chip is damaged."
    )


def _ads1256(cabinet: Cabinet, name: str, sensors: list[Hookup]) -> None:
    sheet = cabinet.sheet_for(
        name,
        f"ADS1256 ({name})",
        "Keep the bus under 10 cm. If the module has a RESET pin, tie it to 3V3 too.",
        "AINCOM must be on ground, as on most modules. Remove any resistors from the inputs to ground.",
    )
    chip = cabinet.module(name, "A", "ADS1256 module", name, "With a 2.5 V reference and a 7.68 MHz crystal")
    _bus(cabinet, sheet, name, chip, _SPI)
    _supply(cabinet, sheet, chip, {"PDWN": "3V3", "5V": "5 V", "GND": "0 V"})
    _ground_unused(cabinet, sheet, name, chip, sensors)
    cells = "No buffered input may pass 2.75 V, so the excitation may not pass 5.4 V."
    gauges = "A buffered input takes 0 to 2.75 V, and an unbuffered one 0 to 4.95 V. None may go below 0 V."
    _inputs(cabinet, name, chip, sensors, cells, gauges)


def _hx711(cabinet: Cabinet, name: str, sensors: list[Hookup]) -> None:
    fast = name == "adc" and cabinet.board.adc.tick_hz[0] > 80
    sheet = cabinet.sheet_for(
        name,
        f"HX711 ({name})",
        f"RATE {'high: 80' if fast else 'low, as most modules are sold: 10'} samples a second.",
        _SHIELD_NOTE,
    )
    note = "With a separate logic supply: one with a single 5 V pin would harm the Pico"
    chip = cabinet.module(name, "A", "HX711 module", name, note)
    for signal, usual in (("clock", "SCK"), ("data", "DOUT")):
        pins = (
            cabinet.pico.gives(cabinet.gpio(name, signal)),
            chip.takes(cabinet.terminal(name, signal, usual)),
        )
        sheet.add(pins[0], None, None, None, pins[1], via=cabinet.own(name).via.get(signal, ""))
    for terminal, rail in (("VCC", "VSYS"), ("VDD", "3V3"), ("GND", "0 V")):
        sheet.add(None, None, cabinet.rail(rail), None, chip.takes(terminal), cable="supply")
    assert sensors[0].input
    _bridge(cabinet, sheet, chip, sensors[0], sensors[0].input)


def _digimatic(cabinet: Cabinet, name: str, sensors: list[Hookup]) -> None:
    sheet = cabinet.sheet_for(
        name,
        f"Digimatic indicator ({name})",
        "The pins are those of the cable's 10-pin plug. Never put 3.3 V on REQ: the transistor pulls it.",
    )
    note = "With its data cable and a 10-pin header; turn off its automatic power-off"
    indicator = cabinet.module(name, "B", "Digimatic indicator", sensors[0].name, note)
    transistor = cabinet.part("Q", "2N3904", note="Or any small NPN transistor")
    for signal, usual in (("data", "DATA (pin 2)"), ("clock", "CK (pin 3)")):
        sheet.add(
            cabinet.pico.gives(cabinet.gpio(name, signal)),
            Tap(cabinet.resistor("10 kΩ"), cabinet.rail("3V3")),
            None,
            indicator.takes(cabinet.terminal(name, signal, usual)),
            cable="shielded",
            via=cabinet.own(name).via.get(signal, ""),
        )
    request = cabinet.pico.gives(cabinet.gpio(name, "request")), cabinet.resistor("10 kΩ").between()
    terminal = indicator.takes(cabinet.terminal(name, "request", "REQ (pin 5)"))
    sheet.add(*request, transistor.between("base", "collector"), terminal, cable="shielded")
    sheet.add(None, cabinet.ground, transistor.takes("emitter"))
    sheet.add(None, cabinet.ground, None, indicator.takes("GND (pin 1)"), cable="shielded")


def _scale(cabinet: Cabinet, sensor: Hookup) -> None:
    sheet = cabinet.sheet_for(
        "scale",
        "Quadrature scale",
        "A scale with RS-422 pairs needs a 3.3 V receiver in place of the 74LVC245.",
    )
    scale = cabinet.module("scale", "B", "Quadrature scale", sensor.name, "5 V, 5 µm a count or finer")
    shifter = cabinet.part("U", "74LVC245", note="From 5 V to 3.3 V")
    for n, signal in enumerate("ab"):
        channel = shifter.between(f"A{n + 1} (pin {2 + n})", f"B{n + 1} (pin {18 - n})")
        source = scale.gives(cabinet.terminal("scale", signal, signal.upper()))
        pin, via = cabinet.pico.takes(cabinet.gpio("scale", signal)), cabinet.own("scale").via.get(signal, "")
        sheet.add(source, None, channel, pin, cable="shielded", via=via)
    for terminal, rail in (("+5 V", "5 V"), ("0 V", "0 V"), ("shield", "0 V")):
        sheet.add(scale.gives(terminal), cabinet.rail(rail), cable="shielded")
    rails = {"VCC (pin 20)": "3V3", "DIR (pin 1)": "3V3", "OE (pin 19)": "0 V", "GND (pin 10)": "0 V"}
    for terminal, rail in (rails | {"A3 to A8 (pins 4 to 9)": "0 V"}).items():
        sheet.add(None, cabinet.rail(rail), shifter.takes(terminal), cable="supply")


_CHIPS = {"ads131m0x": _ads131, "ads1256": _ads1256, "hx711": _hx711, "digimatic": _digimatic}


def sensors(cabinet: Cabinet) -> None:
    """A chip that no sensor uses need not be fitted, and is left out."""
    every = cabinet.installation.sensors
    for name, chip in cabinet.board.fitted.items():
        if own := [sensor for sensor in every if sensor.input and sensor.input.chip == name]:
            _CHIPS[chip.driver](cabinet, name, own)
    for sensor in every:
        if sensor.kind == "scale":
            _scale(cabinet, sensor)

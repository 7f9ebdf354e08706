"""The steppers with their buffer, the switches, and the outputs to a regulator and a valve."""

from geoshear.report.wiring.cabinet import Cabinet
from geoshear.report.wiring.circuit import Cell, CircuitSheet, Part, Tag, Tap, Terminal

_PRECISE = "0.1 %"


def _buffered(cabinet: Cabinet, sheet: CircuitSheet, part: str, signal: str, *onward: Cell) -> None:
    """The resistor makes a Pico in reset read low."""
    pull_down = Tap(cabinet.resistor("4.7 kΩ"), cabinet.ground)
    channel = cabinet.buffer.between(*cabinet.spare_channels.pop(0))
    via = cabinet.own(part).via.get(signal, "")
    sheet.add(cabinet.pico.gives(cabinet.gpio(part, signal)), pull_down, channel, *onward, via=via)


def _lamp(cabinet: Cabinet, sheet: CircuitSheet) -> None:
    lamp = cabinet.part("H", "LED", "motion allowed", "Optional", "lamp")
    limit = cabinet.resistor("1 kΩ").between()
    _buffered(cabinet, sheet, "drive", "run", limit, lamp.between("anode", "cathode"), cabinet.ground)


def stepper(cabinet: Cabinet, part: str) -> None:
    use = "normal load" if part == "normal_drive" else "travel"
    sheet = cabinet.sheet_for(
        part,
        f"Stepper for the {use}",
        "Wired so, a low enable disables the driver. With the 5 V supply off it is enabled.",
        "DM542T: on a V4.0 move selector S2 from 24 V to 5 V. Set SW4 on, for full current at standstill.",
    )
    if part == "normal_drive":
        sheet.notes.append(
            f"Leave {cabinet.gpio(part, 'run')} unconnected: the Pico gates the steps with it."
        )
        sheet.notes.append("The screw must be self-locking, since a reset or the stop disables the motor.")
    driver = cabinet.module(part, "A", "Stepper driver", use, "DM542T or the like")
    motor = cabinet.part("M", "Stepper motor", use, "It must stall below the strength of the frame")
    if part == "drive":
        _lamp(cabinet, sheet)
    for signal, usual in (("step", "PUL+"), ("direction", "DIR+"), ("enable", "ENA-")):
        _buffered(cabinet, sheet, part, signal, None, driver.takes(cabinet.terminal(part, signal, usual)))
    for terminal, rail in (("PUL-", "0 V"), ("DIR-", "0 V"), ("ENA+", "5 V")):
        sheet.add(None, None, None, cabinet.rail(rail), driver.takes(terminal))
    for terminal, rail in (("+V", "DRIVE +"), ("GND", "DRIVE -")):
        sheet.add(None, None, None, cabinet.rail(rail), driver.takes(terminal), cable="motor")
    for winding in ("A+", "A-", "B+", "B-"):
        sheet.add(None, None, None, None, driver.gives(winding), motor.takes(winding), cable="motor")


def buffer_supply(cabinet: Cabinet) -> None:
    """Call it after the sheets that take one of its channels."""
    sheet, buffer = cabinet.sheet("Buffer's supply", "An unused input must not float."), cabinet.buffer
    decoupling = Tap(cabinet.capacitor("100 nF"), cabinet.ground)
    sheet.add(cabinet.rail("5 V"), decoupling, buffer.takes("VCC (pin 20)"), cable="supply")
    for terminal in ("GND (pin 10)", "1OE (pin 1)", "2OE (pin 19)", *(a for a, _ in cabinet.spare_channels)):
        sheet.add(cabinet.ground, None, buffer.takes(terminal), cable="supply")


def switches(cabinet: Cabinet) -> None:
    sheet = cabinet.sheet_for(
        "switches", "Switches", "Each is normally closed, so a broken wire stops the drive."
    )
    wired = [("switches", "emergency_stop", "")]
    wired += [("switches", f"{way}_limit", way) for way in ("forward", "reverse")]
    if cabinet.installation.normal_motor:
        wired += [
            ("normal_drive", "forward_limit", "loading"),
            ("normal_drive", "reverse_limit", "unloading"),
        ]
    for part, signal, use in wired:
        onward: tuple[Cell, ...] = (cabinet.rail("STOP"),)
        if use:
            switch = cabinet.part("S", "Limit switch", use, "Normally closed", "switch")
            onward = switch.between("NC", "COM"), cabinet.ground
        sheet.add(
            cabinet.pico.gives(cabinet.gpio(part, signal)),
            Tap(cabinet.resistor("4.7 kΩ"), cabinet.rail("3V3")),
            Tap(cabinet.capacitor("10 nF"), cabinet.ground),
            *onward,
            via=cabinet.own(part).via.get(signal, ""),
        )


def _dac_bus(cabinet: Cabinet, sheet: CircuitSheet, dac: Part, select: Cell) -> None:
    for signal, usual in (("sck", "SCLK"), ("mosi", "DIN"), ("cs", "SYNC")):
        pins = (
            cabinet.pico.gives(cabinet.gpio("dac", signal)),
            dac.takes(cabinet.terminal("dac", signal, usual)),
        )
        sheet.add(
            pins[0], select if signal == "cs" else None, pins[1], via=cabinet.own("dac").via.get(signal, "")
        )


def _dac(cabinet: Cabinet, bipolar: bool) -> dict[str, Tag]:
    """Returns its outputs, A and B, at ±10 V."""
    reserved = f"{cabinet.gpio('dac', 'miso')} is reserved, and not wired."
    if bipolar:
        note = "Check that both outputs are at 0 V after power-up, before you connect them."
        dac = cabinet.module("dac", "A", "DAC8563 module, ±10 V", note="With 3.3 V logic inputs")
    else:
        note = "On 3.3 V, never 5 V. Not a DAC8563, which powers up at the code for full pressure."
        dac = cabinet.module("dac", "U", "DAC8562", note="TI's, not the Analog Devices part of the same name")
    sheet = cabinet.sheet_for("dac", "DAC", note, reserved)
    _dac_bus(cabinet, sheet, dac, Tap(cabinet.resistor("10 kΩ"), cabinet.rail("3V3")))
    supply = ("5V", "5 V") if bipolar else ("AVDD", "3V3A" if cabinet.board.reader.paces_tick else "3V3")
    decoupling = None if bipolar else Tap(cabinet.capacitor("1 µF"), cabinet.ground)
    sheet.add(cabinet.rail(supply[1]), decoupling, dac.takes(supply[0]), cable="supply")
    for terminal, rail in (("GND", "0 V"), ("LDAC", "0 V"), ("CLR", "3V3")):
        sheet.add(cabinet.rail(rail), None, dac.takes(terminal), cable="supply")
    used = "AB" if cabinet.installation.valve else "A"
    if bipolar:
        return {name: Tag(Terminal(dac, f"OUT{name}"), f"{dac.reference} OUT{name}") for name in used}
    return _amplifier(cabinet, dac, used)


def _amplifier(cabinet: Cabinet, dac: Part, used: str) -> dict[str, Tag]:
    sheet = cabinet.sheet(
        "DAC's amplifier", "Output A is 4 × the DAC's. Measure it before you connect the regulator."
    )
    amplifier = cabinet.part("U", "OPA2192", "amplifier", "Or another precise dual op-amp for ±15 V")
    outputs = {"A": "OUT A (pin 1)", "B": "OUT B (pin 7)"}
    tags = {
        name: Tag(Terminal(amplifier, pin), f"{amplifier.reference} {pin}") for name, pin in outputs.items()
    }

    def precise(value: str) -> Part:
        return cabinet.resistor(value, _PRECISE)

    sheet.add(dac.gives("VOUTA"), None, None, None, amplifier.takes("+IN A (pin 3)"))
    if "B" in used:
        sheet.notes.append(
            "Output B is 8 × the DAC's, less 4 × its VREFOUT, so an unpowered DAC is neutral too."
        )
        sheet.add(dac.gives("VOUTB"), None, None, None, amplifier.takes("+IN B (pin 5)"))
        series, taps = (
            precise("30 kΩ").between(),
            (Tap(precise("40 kΩ"), cabinet.ground), Tap(precise("120 kΩ"), tags["B"])),
        )
        sheet.add(dac.gives("VREFOUT"), series, *taps, amplifier.takes("-IN B (pin 6)"))
    else:
        sheet.add(cabinet.ground, None, None, None, amplifier.takes("+IN B (pin 5)"))
        sheet.add(tags["B"], None, None, None, amplifier.takes("-IN B (pin 6)"))
    series = precise("10 kΩ").between()
    sheet.add(
        cabinet.ground, series, None, Tap(precise("30 kΩ"), tags["A"]), amplifier.takes("-IN A (pin 2)")
    )
    for rail, terminal in (("+15 V", "V+ (pin 8)"), ("-15 V", "V- (pin 4)")):
        decoupling = Tap(cabinet.capacitor("100 nF"), cabinet.ground)
        sheet.add(cabinet.rail(rail), None, decoupling, None, amplifier.takes(terminal), cable="supply")
    return {name: tags[name] for name in used}


def _pwm(cabinet: Cabinet) -> dict[str, Tag]:
    sheet = cabinet.sheet_for(
        "dac",
        "PWM converter",
        "A reset of the Pico stops the pulses, and the regulator then vents the normal load.",
        "Set its jumper for 5 V pulses, and its trimmer for 10 V at full signal.",
    )
    converter = cabinet.module(
        "dac", "A", "PWM to 0-10 V converter", note="For 24 V; no pulses must give 0 V"
    )
    _buffered(
        cabinet, sheet, "dac", "signal", None, converter.takes(cabinet.terminal("dac", "signal", "PWM"))
    )
    for terminal, rail in (("PWM GND", "0 V"), ("VCC", "24 V"), ("GND", "0 V")):
        sheet.add(None, None, None, cabinet.rail(rail), converter.takes(terminal), cable="supply")
    return {"A": Tag(Terminal(converter, "VO"), f"{converter.reference} VO")}


def _valve(cabinet: Cabinet, command: Tag) -> None:
    sheet = cabinet.sheet(
        "Valve",
        "The DAC keeps its last value if the Pico hangs or resets, so the run pin must enable the valve.",
        "Without its supply the valve must close. If it does not, fit a blocking valve on the same supply.",
    )
    relay = cabinet.part(
        "K", "Solid-state relay", "valve's enable", "Input 5 V at under 20 mA, output 24 V DC"
    )
    valve = cabinet.part("Y", "Flow valve, ±10 V", note="For a 24 V supply, with an enable input")
    rail, blank = cabinet.rail, (None,) * 3
    _buffered(cabinet, sheet, "drive", "run", None, relay.takes("IN+"))
    sheet.add(*blank, cabinet.ground, relay.takes("IN-"))
    sheet.add(*blank, rail("DRIVE +"), relay.between("LOAD+", "LOAD-"), valve.takes("enable"), cable="supply")
    sheet.add(*blank, None, command, valve.takes("command +"), cable="shielded")
    sheet.add(*blank, None, cabinet.ground, valve.takes("command -"), cable="shielded")
    for tag, terminal in (("DRIVE +", "24 V"), ("DRIVE -", "0 V"), ("PE", "PE")):
        sheet.add(*blank, None, rail(tag), valve.takes(terminal), cable="motor")


def outputs(cabinet: Cabinet) -> None:
    chip = cabinet.board.dac
    assert chip
    signals = _pwm(cabinet) if chip.driver == "pwm" else _dac(cabinet, bool(chip.options.get("bipolar")))
    sheet = cabinet.sheet("Regulator", "It is not on the contactor, so the stop leaves the normal load on.")
    regulator = cabinet.part(
        "Y", "Electronic pressure regulator", note="For a 24 V supply and 0 to 10 V; it must vent at 0 V"
    )
    sheet.add(signals["A"], regulator.takes("signal"), cable="shielded")
    sheet.add(cabinet.rail("24 V"), regulator.takes("supply"), cable="supply")
    sheet.add(cabinet.ground, regulator.takes("common"), cable="supply")
    if "B" in signals:
        _valve(cabinet, signals["B"])

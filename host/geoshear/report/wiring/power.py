"""The supplies, and the emergency stop that cuts the drive's."""

from geoshear.report.wiring.cabinet import Cabinet
from geoshear.report.wiring.circuit import CircuitSheet, Tag


def _mains_supply(
    cabinet: Cabinet, sheet: CircuitSheet, name: str, note: str, outputs: dict[str, Tag]
) -> None:
    supply = cabinet.part("G", name, note=note)
    rails = list(outputs.items())
    for index, line in enumerate(("L", "N", "PE")):
        sheet.add(cabinet.rail(line), supply.takes(line), cable="mains")
        if index < len(rails):
            sheet.add(None, supply.gives(rails[index][0]), rails[index][1], cable="supply")


def supplies(cabinet: Cabinet) -> None:
    """Call it after the sheets that ask for an excitation."""
    sheet = cabinet.sheet(
        "Supplies",
        "Mains wiring is for a competent person. L, N and PE are on the covered strip X2, other tags on X1.",
        "Every wire to 0 V runs to that one point. The drive's supply is not joined to it.",
        "Through the diode the Pico outlives its USB cable.",
    )
    rail, ground = cabinet.rail, cabinet.ground
    inlet = cabinet.part("X", "Mains inlet with switch and fuse", note="Bond the frame and the case to PE")
    for line in ("L", "N", "PE"):
        sheet.add(None, inlet.gives(line), rail(line), cable="mains")
    _mains_supply(cabinet, sheet, "24 V supply", "1 A, more with a valve", {"+V": rail("24 V"), "-V": ground})
    _mains_supply(
        cabinet, sheet, "5 V supply", "1 A; linear, for low noise", {"+V": rail("5 V"), "-V": ground}
    )
    dac, installation = cabinet.board.dac, cabinet.installation
    if dac and dac.driver == "dac856x" and not dac.options.get("bipolar") and installation.regulator:
        outputs = {"+V": rail("+15 V"), "COM": ground, "-V": rail("-15 V")}
        _mains_supply(cabinet, sheet, "±15 V supply", "100 mA", outputs)
    diode = cabinet.part("D", "1N5817", note="Schottky diode", symbol="diode")
    sheet.add(rail("5 V"), diode.between("anode", "cathode"), rail("VSYS"), cable="supply")
    pico, pin = cabinet.pico, cabinet.pin
    sheet.add(rail("VSYS"), pico.between(pin("VSYS"), pin("3V3")), rail("3V3"), cable="supply")
    sheet.add(ground, pico.takes("GND (pin 38)"), cable="supply")
    for volts in sorted(cabinet.excitations):
        note = "10 ppm/K or better, since its drift reads as a signal; 3 mA a volt for each 350 Ω cell"
        source = cabinet.part("G", f"Buffered {volts:g} V reference", "excitation", note)
        sheet.add(rail("24 V"), source.between("IN", "OUT"), cabinet.excitation(volts), cable="supply")
        sheet.add(ground, source.takes("GND"), cable="supply")


def emergency_stop(cabinet: Cabinet) -> None:
    installation, rail = cabinet.installation, cabinet.rail
    sheet = cabinet.sheet(
        "Emergency stop",
        "Contact 1 holds the contactor in, so the stop cuts the drive's power without the firmware.",
        "Contact 2 tells the firmware. The stop releases no stored load: a cylinder needs a hand valve.",
    )
    stop = cabinet.part("S", "Latching emergency stop", note="Two normally closed contacts")
    contactor = cabinet.part("K", "Contactor", note="24 V DC coil with a suppressor, two normally open poles")
    sheet.add(cabinet.ground, stop.between("21", "22"), rail("STOP"))
    sheet.add(
        rail("24 V"),
        stop.between("11", "12"),
        contactor.between("A1", "A2"),
        None,
        cabinet.ground,
        cable="supply",
    )
    use = "valve" if installation.valve else "motors"
    supply = cabinet.part("G", "Drive supply", use, "24 V for a valve; for a motor, as its driver asks")
    for line, pole, output, name in (("L", ("1", "2"), "+V", "DRIVE +"), ("N", ("3", "4"), "-V", "DRIVE -")):
        sheet.add(rail(line), None, contactor.between(*pole), supply.takes(line), cable="mains")
        sheet.add(None, None, None, supply.gives(output), rail(name), cable="motor")
    sheet.add(rail("PE"), None, None, supply.takes("PE"), cable="mains")

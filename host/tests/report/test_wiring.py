"""The wire list is judged as a circuit: by what it joins, and by what it must never join."""

import csv
import re
from collections import Counter
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from geoshear import resources
from geoshear.api.wiring import describe_wiring
from geoshear.config.board import Chip, board_names, load_board
from geoshear.config.pins import HEADER
from geoshear.report.wiring.circuit import Pins, Tag
from geoshear.report.wiring.diagram import boxes
from geoshear.report.wiring.layout import circuit_of, typical

PWM = Chip(driver="pwm", pins={"signal": 28})


def installations():
    found = {name: typical(load_board(name)) for name in board_names()}
    full = found["pico-ads131m08"]
    module = full.board.model_copy(
        update={"dac": full.board.dac.model_copy(update={"options": {"bipolar": 1}})}
    )
    crowded = found["pico-two-motor"].board.model_copy(update={"dac": PWM})
    return found | {
        "valve": replace(full, valve=True),
        "module": replace(full, board=module, valve=True),
        "pwm": typical(crowded),
    }


INSTALLATIONS = installations()


class Nets:
    def __init__(self, circuit):
        self.circuit, self._joined = circuit, {}
        for wire in circuit.wire_list():
            start, end = (terminal.replace(":", "") for terminal in wire[1:3])
            net = self.of(start) | self.of(end)
            self._joined |= dict.fromkeys(net, net)

    def of(self, terminal):
        return self._joined.get(terminal, frozenset([terminal]))

    def all(self):
        return set(self._joined.values())

    def part(self, name):
        return next(part.reference for part in self.circuit.parts if name in part.name)

    def ohms(self, one, other):
        for part in (part for part in self.circuit.parts if part.symbol == "resistor"):
            if {self.of(f"{part.reference} {end}") for end in "12"} == {self.of(one), self.of(other)}:
                return float(part.name.removesuffix(" kΩ")) * 1e3
        raise AssertionError(f"no resistor lies between {one} and {other}")


@pytest.mark.parametrize("name", INSTALLATIONS)
def test_every_signal_and_part_is_wired_and_nothing_is_shorted(name):
    installation = INSTALLATIONS[name]
    nets = Nets(circuit_of(installation))
    for net in nets.all():
        sources = {t for t in net if re.match(r"X[12] |A1 GP", t)} - {"X1 STOP"}
        assert len(sources) <= 1, sources
    terminals = set().union(*nets.all())
    unwired = {("dac", "miso"), ("normal_drive", "run")}
    if installation.valve:
        unwired |= {("drive", signal) for signal in ("step", "direction", "enable")}
    assert {t for t in terminals if t.startswith("A1 GP")} == {
        f"A1 GP{gpio} (pin {HEADER.index(gpio) + 1})"
        for part, signals in installation.board.gpios.items()
        for signal, gpio in signals.items()
        if (part, signal) not in unwired
    }
    ends = Counter(terminal.split()[0] for terminal in terminals)
    assert all(ends[part.reference] >= 2 for part in nets.circuit.parts)
    assert sum(int(row[0]) for row in nets.circuit.parts_list()) == len(ends)
    # A supply that is used must also be fed: by a supply's output, the diode, or the Pico's own regulator.
    for net in nets.all():
        if any(t.startswith("X1 ") for t in net) and "X1 STOP" not in net:
            assert any(re.match(r"G\d+ ([+-]V|OUT)|U\d+ OUT$|D1 cathode|A1 3V3", t) for t in net), net


@pytest.mark.parametrize("name", INSTALLATIONS)
def test_nothing_is_drawn_across_a_part(name):
    for sheet in circuit_of(INSTALLATIONS[name]).sheets:
        for box in boxes(sheet):
            for row in sheet.rows[box.first : box.last + 1]:
                cell = row.cells[box.column] if box.column < len(row.cells) else None
                assert cell is None or (isinstance(cell, Pins) and cell.part is box.part), sheet.title
                assert not any(first < box.column < last for first, last in row.spans()), sheet.title
        assert any(isinstance(cell, Tag) for row in sheet.rows for cell in row.cells)


def test_the_stop_cuts_the_drives_supply_and_no_other():
    nets = Nets(circuit_of(INSTALLATIONS["pico-two-motor"]))
    stop, contactor, supply = map(nets.part, ("emergency stop", "Contactor", "Drive supply"))
    assert f"{stop} 11" in nets.of("X1 24 V") and nets.of(f"{stop} 12") == {f"{stop} 12", f"{contactor} A1"}
    assert nets.of(f"{supply} L") == {f"{supply} L", f"{contactor} 2"}
    assert f"{nets.part('5 V supply')} L" in nets.of("X2 L") and f"{stop} 22" in nets.of("A1 GP6 (pin 9)")
    drivers = {f"{part.reference} +V" for part in nets.circuit.parts if part.name == "Stepper driver"}
    assert len(drivers) == 2 and nets.of(f"{supply} +V") == drivers | {f"{supply} +V", "X1 DRIVE +"}


def test_the_amplifier_gives_ten_volts_and_is_neutral_without_the_dac():
    nets = Nets(circuit_of(INSTALLATIONS["valve"]))
    amplifier, reference = nets.part("OPA"), f"{nets.part('DAC8562')} VREFOUT"
    a, b = f"{amplifier} -IN A (pin 2)", f"{amplifier} -IN B (pin 6)"
    assert 1 + nets.ohms(a, f"{amplifier} OUT A (pin 1)") / nets.ohms(a, "X1 0 V") == 4
    feedback = nets.ohms(b, f"{amplifier} OUT B (pin 7)")
    assert feedback / nets.ohms(b, reference) == 4 and 1 + 4 + feedback / nets.ohms(b, "X1 0 V") == 8


def test_a_rigs_diagram_has_its_own_sensors_and_no_others():
    parts = {row[1]: row for row in describe_wiring(resources.REFERENCE_RIGS / "low-cost.toml").parts}
    assert (
        parts["Bridge sensor"][:3:2] == ("1", "B1 (shear)") and "horizontal" in parts["Quadrature scale"][2]
    )
    assert not any("regulator" in name or "DAC" in name for name in parts)


def test_a_gauges_divider_and_excitation_are_the_rig_files(tmp_path):
    text = (resources.REFERENCE_RIGS / "two-motor.toml").read_text(encoding="utf-8")
    text += '[sensors.pore]\nrole = "spare"\ninput = "adc.5"\ncapacity = "700 kPa"\nvolts_at_full = "10 V"\n'
    (tmp_path / "rig.toml").write_text(text + "divider = 4", encoding="utf-8")
    nets = Nets(describe_wiring(tmp_path / "rig.toml").circuit)
    adc, pore, pot = map(nets.part, ("ADS1256", "Voltage sensor", "Potentiometer"))
    assert 1 + nets.ohms(f"{pore} output", f"{adc} AIN5") / nets.ohms(f"{adc} AIN5", "X1 0 V") == 4
    assert f"{pot} top" in nets.of("X1 EXC 2.5 V") and f"{pot} wiper" in nets.of(f"{adc} AIN4")
    assert not any(terminal.startswith("X1") for terminal in nets.of(f"{pore} supply"))
    assert {f"{adc} AIN6", f"{adc} AIN7"} <= nets.of("X1 0 V")
    assert sum(part.name == "Stepper motor" for part in nets.circuit.parts) == 2

    (tmp_path / "rig.toml").write_text(text + 'divider = 4\nexcitation = "5 V"', encoding="utf-8")
    nets = Nets(describe_wiring(tmp_path / "rig.toml").circuit)
    assert "X1 EXC 5 V" in nets.of(f"{nets.part('Voltage sensor')} supply")


def test_a_rig_that_cannot_run_is_refused_at_its_key_and_not_drawn(cli, tmp_path):
    text = (resources.REFERENCE_RIGS / "two-motor.toml").read_text(encoding="utf-8")
    (tmp_path / "rig.toml").write_text(text.replace('"adc.2-3"', '"adc.2-3"\ngain = 128'), encoding="utf-8")
    status, _, error = cli("wiring", tmp_path / "rig.toml", "--out", tmp_path / "rig.svg")
    assert status == 2 and "sensors.normal.gain" in error and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize("suffix", [".svg", ".html"])
def test_a_users_diagram_follows_their_map_and_keeps_their_text(cli, tmp_path, suffix):
    text = (resources.BOARDS / "pico-hx711" / "board.toml").read_text(encoding="utf-8")
    text = text.replace("step = 2", "step = 28").replace('title = "Pico', 'title = "<b> & \\u0001Pico')
    text += '[wiring.adc]\ntitle = "=1+1 <i> & $x^2$"\nterminals = { clock = "PD_SCK" }\n'
    text += 'via = { data = "a ferrite" }\nnotes = ["<script>"]\n'
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    drawing = tmp_path / "new" / f"mine{suffix}"
    assert cli("wiring", tmp_path / "mine.toml", "--out", drawing)[0] == 0
    assert not re.search("<(b>|i>|script)", drawing.read_text(encoding="utf-8"))
    if suffix == ".svg":
        words = set(ElementTree.parse(drawing).getroot().itertext())
        assert {"GP28 (pin 34)", "PD_SCK", "a ferrite", "<script>", "A3: =1+1 <i> & $x^2$"} <= words
        assert "<b> &  Pico with HX711 and a quadrature scale" in words
    wires, parts = (
        list(csv.reader(drawing.with_name(f"mine-{name}.csv").read_text(encoding="utf-8-sig").splitlines()))
        for name in ("wires", "parts")
    )
    assert ["A1: GP16 (pin 21)", "A3: DOUT", "signal, through a ferrite"] in [row[1:4] for row in wires]
    assert "'=1+1 <i> & $x^2$" in [row[1] for row in parts]


def test_the_diagram_never_replaces_a_pin_map(cli, tmp_path):
    status, _, error = cli("wiring", "pico-hx711", "--out", tmp_path / "board.toml")
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert ".svg" in error

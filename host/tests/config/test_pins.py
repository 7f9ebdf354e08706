import ast

import pytest

from geoshear import resources
from geoshear.config.board import board_names, load_board
from geoshear.config.channels import Channels, Source
from geoshear.config.chips import READERS
from geoshear.config.pins import GPIOS, HEADER, SCALE_INSTRUCTIONS, STEPPER_INSTRUCTIONS, spi_pins
from geoshear.errors import InputError
from geoshear.link.firmware import PACKAGE, describe_board

FULL, LOW_COST = "pico-ads131m08", "pico-hx711"
RETROFIT, TWO_MOTOR = "pico-retrofit", "pico-two-motor"
HX711 = 'driver = "hx711"\npins = { clock = 0, data = 1 }'
ADS1256 = 'driver = "ads1256"\nspi = 1\npins = { sck = 26, mosi = 27, miso = 28, cs = 0, drdy = 1 }'


def edited(folder, name, *changes):
    text = (resources.BOARDS / name / "board.toml").read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "mine.toml").write_text(text, encoding="utf-8")
    return load_board("mine.toml", folder)


def test_the_header_and_spi_pins_are_those_of_the_pico_pinout():
    assert len(HEADER) == 40
    assert [*range(23), 26, 27, 28] == GPIOS
    assert [n for n, pin in enumerate(HEADER, 1) if "GND" in str(pin)] == [3, 8, 13, 18, 23, 28, 33, 38]
    assert [spi_pins(bus, "sck") for bus in (0, 1)] == [[2, 6, 18, 22], [10, 14, 26]]
    assert [spi_pins(bus, "mosi") for bus in (0, 1)] == [[3, 7, 19], [11, 15, 27]]
    assert [spi_pins(bus, "miso") for bus in (0, 1)] == [[0, 4, 16, 20], [8, 12, 28]]


@pytest.mark.parametrize("name", board_names())
def test_each_shipped_board_passes_under_its_folders_name(name):
    assert load_board(name).name == name


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (FULL, "step = 2", "step = 17", "adc.pins.cs and drive.step share GP17"),
        (FULL, "run = 5", "run = 12", "dac.pins.miso and drive.run share GP12"),
        (FULL, "run = 5", "run = 25", "drive.run: the Pico does not bring out GP25"),
        (FULL, "run = 5", "run = -1", "does not bring out"),
        (FULL, "run = 5", "run = true", "run"),
        (
            FULL,
            "sck = 18, mosi = 19",
            "sck = 19, mosi = 18",
            "GP19 is no sck of SPI 0. Use one of 2, 6, 18, 22",
        ),
        (FULL, "sck = 18", "sck = 26", "GP26 is no sck of SPI 0"),
        (FULL, "spi = 1", "spi = 0", "dac.spi: these pins belong to SPI 1"),
        (FULL, "spi = 1", "spi = 0", "the ADC has SPI 0 to itself"),
        (FULL, "spi = 0\n", "", "adc.spi: ads131m0x needs a bus"),
        (FULL, "drdy = 20", "ready = 20", "also needs drdy"),
        (FULL, "drdy = 20", "ready = 20", "has no ready"),
        (FULL, "[83.306, 250", "[250, 83.306", "slowest first"),
        (LOW_COST, "channels = 1", "channels = 1\nspi = 0", "does not use SPI"),
        (LOW_COST, "b = 15", "b = 13", "b must be a \\+ 1, GP15"),
        (LOW_COST, "[scale]", '[wiring.adc]\nterminals = { clk = "PD_SCK" }\n[scale]', "no adc signal clk"),
        (FULL, '"ads131m0x"', '"ads131m08"', 'adc.driver: .* did you mean "ads131m0x"'),
        (FULL, '"dac856x"', '"hx711"', "dac.driver: .* use one of: dac856x, pwm"),
        (FULL, "spi = 1", "spi = 1\noptions = { bipoler = 1 }", 'dac.options.bipoler: .*"bipolar"'),
        (FULL, "channels = 8", "channels = 5", "adc.channels"),
        (RETROFIT, '"hx711"', '"digimatic"', "adc.driver"),
        (RETROFIT, "data = 10, clock = 11", "data = 11, clock = 10", "chips.dial1.pins.clock: .* data \\+ 1"),
        (RETROFIT, "request = 9", "request = 2", "chips.dial1.pins.request and drive.step share GP2"),
        (RETROFIT, "chips.dial3", "chips.scale", "chips.scale: give it another name"),
        (RETROFIT, "[scale]", f"[chips.more]\n{HX711}\n[scale]", "chips.more: no state machine is left"),
        (RETROFIT, "[scale]", f"[chips.more]\n{ADS1256}\n[scale]", "chips.more.driver: the fastest chip"),
        (TWO_MOTOR, "spi = 0", "spi = 0\ntick_hz = [2000]", "adc.tick_hz: the ADS1256 ticks at 48 Hz"),
        (TWO_MOTOR, "run = 13", "run = 5", "drive.run and normal_drive.run share GP5"),
        (TWO_MOTOR, "forward_limit = 14", "", "normal_drive.forward_limit: is missing"),
    ],
)
def test_a_map_that_cannot_work_is_refused_with_its_place_and_remedy(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        edited(tmp_path, name, (old, new))
    assert "mine.toml" in str(refusal.value)


def test_a_new_map_needs_no_change_to_the_checks(tmp_path):
    moved = edited(tmp_path, FULL, ("sck = 18", "sck = 22"), ("cs = 17", "cs = 28"))
    assert (moved.adc.pins["sck"], moved.adc.pins["cs"]) == (22, 28)


def test_a_pico_2_has_state_machines_for_more_chips(tmp_path):
    board = edited(tmp_path, RETROFIT, ("rp2040", "rp2350"), ("[scale]", f"[chips.more]\n{HX711}\n[scale]"))
    assert list(board.machines.values()) == [1, 3, 6, 7, 8]


def test_a_board_that_was_flashed_from_a_released_map_still_matches_it():
    released = {
        "pico-ads131m08": "bc6743035eb41a9b",
        "pico-hx711": "2707ef3d19e3b590",
        "pico2-ads131m08": "9371bb5092529fc1",
    }
    assert {name: describe_board(load_board(name))["profile"] for name in released} == released


def test_the_table_has_the_length_of_each_pio_program():
    lengths = {}
    for path in (PACKAGE / "drivers").glob("*programs.py"):
        for program in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(program, ast.FunctionDef):
                lines = map(ast.unparse, program.body[1:])
                lengths[program.name] = sum(not line.startswith(("label", "wrap")) for line in lines)
    table = {f"{name}_read": chip.pio_instructions for name, chip in READERS.items() if chip.pio_instructions}
    assert lengths == table | {"step_burst": STEPPER_INSTRUCTIONS, "count_edges": SCALE_INSTRUCTIONS}


@pytest.mark.parametrize(
    ("name", "place", "gain", "counts"),
    [(FULL, 0, 128, 4_473_924), (LOW_COST, 0, 128, 4_294_967), (TWO_MOTOR, "adc.0-1", 64, 1_073_742)],
)
def test_a_cell_of_2_mv_v_gives_the_data_sheets_counts(name, place, gain, counts):
    found = load_board(name).input(place)
    assert found.best_gain(0.002 * found.excitation_v) == gain
    assert 2 * found.counts_per_mv_v(gain) == pytest.approx(counts, abs=1)


@pytest.mark.parametrize(
    ("wired", "key", "message"),
    [
        ({"adc.0-1": 128}, "gain", "the ADS1256 has no gain of 128"),
        ({"adc.0-1": 64, "adc.1": 1}, "input", "needs AIN1, which the sensor on adc.0-1 has"),
        ({"dial1": 1}, "input", "no sensor is on the board's"),
    ],
)
def test_sensors_that_a_board_cannot_read_are_named(wired, key, message):
    board = load_board(TWO_MOTOR)
    sources = tuple(Source(n, board.inputs[name], gain) for n, (name, gain) in enumerate(wired.items()))
    (mistake,) = Channels(board, sources).mistakes()
    assert (mistake.channel, mistake.key) == (len(wired) - 1, key) and message in mistake.message

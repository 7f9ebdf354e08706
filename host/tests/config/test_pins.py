import pytest

from geoshear import resources
from geoshear.config.board import board_names, load_board
from geoshear.config.pins import GPIOS, HEADER, spi_pins
from geoshear.errors import InputError

FULL, LOW_COST = "pico-ads131m08", "pico-hx711"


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
        (LOW_COST, 'clock = "PD_SCK"', 'clk = "PD_SCK"', "no adc signal clk"),
    ],
)
def test_a_map_that_cannot_work_is_refused_with_its_place_and_remedy(tmp_path, name, old, new, message):
    with pytest.raises(InputError, match=message) as refusal:
        edited(tmp_path, name, (old, new))
    assert "mine.toml" in str(refusal.value)


def test_a_new_map_needs_no_change_to_the_checks(tmp_path):
    moved = edited(tmp_path, FULL, ("sck = 18", "sck = 22"), ("cs = 17", "cs = 28"))
    assert (moved.adc.pins["sck"], moved.adc.pins["cs"]) == (22, 28)

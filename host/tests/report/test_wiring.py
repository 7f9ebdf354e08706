from xml.etree import ElementTree

import pytest

from geoshear import resources
from geoshear.config.board import load_board
from geoshear.report.wiring import wiring_svg


def words_level_with(drawing, label):
    texts = list(ElementTree.parse(drawing).iter("{http://www.w3.org/2000/svg}text"))
    y = next(text.get("y") for text in texts if text.text == label)
    return {text.text for text in texts if text.get("y") == y}


@pytest.mark.parametrize("name", [path.parent.name for path in resources.BOARDS.glob("*/wiring.svg")])
def test_the_committed_diagram_is_current(name):
    committed = (resources.BOARDS / name / "wiring.svg").read_text(encoding="utf-8")
    assert committed == wiring_svg(load_board(name)), f"geoshear wiring {name} --out boards/{name}/wiring.svg"


def test_a_users_diagram_follows_their_map_and_keeps_their_text(cli, tmp_path):
    text = (resources.BOARDS / "pico-hx711" / "board.toml").read_text(encoding="utf-8")
    text = text.replace("step = 2", "step = 28").replace('title = "Pico', 'title = "<b> & \\u0001Pico')
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    drawing = tmp_path / "new" / "mine.svg"
    assert cli("wiring", tmp_path / "mine.toml", "--out", drawing)[0] == 0
    assert {"GP28", "34", "5 V buffer"} <= words_level_with(drawing, "PUL+")
    assert words_level_with(drawing, "<b> &  Pico with HX711 and a quadrature scale")


def test_the_diagram_never_replaces_a_pin_map(cli, tmp_path):
    status, _, error = cli("wiring", "pico-hx711", "--out", tmp_path / "board.toml")
    assert (status, list(tmp_path.iterdir())) == (2, [])
    assert ".svg" in error

"""The shrunk firmware means what its source does."""

import ast

from geoshear.link.shrink import shrink

SOURCES = {
    "fw.__init__": "",
    "fw.table": "WORDS = ('stall', ('slip', 2))\nWIDTH = const(3)\nHALF = WIDTH / 2",
    "fw.part": """
from .table import HALF, WIDTH, WORDS
from . import table
_SECOND = WORDS.index(('slip', 2))
_total = 0

def _scaled(reading: int, offset: int = 0) -> float:
    return reading * HALF + offset

def add(reading: int):
    global _total
    _total += _scaled(reading, offset=table.WIDTH) + _SECOND
    first, second = _total, WIDTH
    return first, second
""",
}


def test_numbers_are_folded_and_private_names_shortened():
    text = shrink(SOURCES)["fw.part"]
    scope = {}
    exec(text, scope)  # it needs no import any more
    assert [scope["add"](4), scope["add"](2)] == [(4 * 1.5 + 3 + 1, 3), (10 + 2 * 1.5 + 3 + 1, 3)]
    assert not {"_total", "_scaled", "reading", "int"} & set(text.replace("(", " ").split())
    assert "offset=3" in text and "= (" not in text


def test_a_table_keeps_its_value_but_is_no_constant():
    text = shrink(SOURCES)["fw.table"]
    scope = {}
    exec(text, scope)
    assert scope["WORDS"] == ("stall", ("slip", 2))
    assert not any(isinstance(node, ast.Tuple) for node in ast.walk(ast.parse(text)))

"""A rig's wiring as it is handed out: the sheets, the two lists, and one page to print."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import jinja2

from geoshear.report.spreadsheets import to_csv
from geoshear.report.wiring import diagram
from geoshear.report.wiring.circuit import PART_COLUMNS, WIRE_COLUMNS, Circuit

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{{ title }}</title>
<style>
body { font: 10pt Arial, Helvetica, sans-serif; max-width: 62em; margin: 2em auto }
section, tr { break-inside: avoid }
svg { max-width: 100%; max-height: 230mm; height: auto }
table { border-collapse: collapse }
td, th { border-bottom: 1px solid #ccc; padding: 2px 10px 2px 0; text-align: left; vertical-align: top }
p { margin: 3px 0 }
</style>
<h1>{{ title }}</h1>
<p>{{ caution }}</p>
<p>Cables:{% for cable, colour in colours.items() %}
<b style="color: {{ colour }}">{{ cable }}</b>{% endfor %}</p>
{% for sheet in sheets %}<section><h2>{{ loop.index }}. {{ sheet.title }}</h2>{{ sheet.svg | safe }}
{% for note in sheet.notes %}<p>{{ note }}</p>{% endfor %}</section>{% endfor %}
{% for heading, columns, rows in tables %}<h2>{{ heading }}</h2>
<table><thead><tr>{% for column in columns %}<th>{{ column }}{% endfor %}</thead>
{% for row in rows %}<tr>{% for cell in row %}<td>{{ cell }}{% endfor %}
{% endfor %}</table>{% endfor %}
</html>
"""


class DrawnSheet(NamedTuple):
    title: str
    svg: str
    notes: list[str]


def _csv(columns: tuple[str, ...], rows: list[tuple[str, ...]]) -> bytes:
    return to_csv([dict(zip(columns, row, strict=True)) for row in rows], str)


@dataclass(frozen=True)
class Drawing:
    circuit: Circuit

    @cached_property
    def sheets(self) -> list[DrawnSheet]:
        return [
            DrawnSheet(sheet.title, diagram.sheet_svg(sheet), sheet.notes) for sheet in self.circuit.sheets
        ]

    @property
    def notes(self) -> list[str]:
        """Those for the whole. Each sheet has its own."""
        return [diagram.CAUTION]

    @property
    def wires(self) -> list[tuple[str, ...]]:
        return self.circuit.wire_list()

    @property
    def parts(self) -> list[tuple[str, ...]]:
        return self.circuit.parts_list()

    @property
    def svg(self) -> str:
        return diagram.whole_svg(self.circuit, [sheet.svg for sheet in self.sheets])

    @property
    def html(self) -> str:
        tables = ("Parts", PART_COLUMNS, self.parts), ("Wires", WIRE_COLUMNS, self.wires)
        words = {"title": self.circuit.title, "caution": diagram.CAUTION, "colours": diagram.COLOURS}
        return jinja2.Template(_PAGE, autoescape=True).render(words, sheets=self.sheets, tables=tables)

    @property
    def wires_csv(self) -> bytes:
        return _csv(WIRE_COLUMNS, self.wires)

    @property
    def parts_csv(self) -> bytes:
        return _csv(PART_COLUMNS, self.parts)

"""A document as one self-contained HTML page, and as a PDF.

Both templates read the same plain data: Jinja escapes it, and Typst loads it as JSON, never as source.
"""

import base64
import json
import re
import tempfile
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from geoshear import resources
from geoshear.report.document import NOT_RECORDED, Document, Picture, Table

_TEMPLATES = resources.TEMPLATES / "report"
_NUMBER = re.compile(r"[-+−±<>≥≤ ]*[\d.,]+(e[-+]?\d+)?( ?(%|°|\*|± ?[\d.,]+%?|to [\d.]+))*|[-–—]?")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")
_PROSE_LENGTH = 28  # a column with a longer cell takes up the spare width


def _plain(value: Any, store: Callable[[Picture], str]) -> Any:
    """Dataclasses as dictionaries with their `type`. `store` gives the address of a picture."""
    if isinstance(value, str):
        return _UNPRINTABLE.sub("\ufffd", value)
    if isinstance(value, list | tuple):
        return [_plain(item, store) for item in value]
    if not is_dataclass(value):
        return value
    data = {f.name: _plain(getattr(value, f.name), store) for f in fields(value) if f.name != "content"}
    if isinstance(value, Picture):
        data["source"] = store(value)
    if isinstance(value, Table):
        columns = [[row[index] or "" for row in value.rows] for index in range(len(value.header))]
        data["numeric"] = [any(column) and all(map(_NUMBER.fullmatch, column)) for column in columns]
        data["numeric"][0] &= "(" in value.header[0]  # a number without a unit names its row
        data["prose"] = [
            n == value.wide or any(len(cell) > _PROSE_LENGTH for cell in column)
            for n, column in enumerate(columns)
        ]
    return data | {"type": type(value).__name__.lower()}


def to_html(document: Document) -> str:
    import jinja2

    def inline(picture: Picture) -> str:
        kind = "svg+xml" if picture.format == "svg" else picture.format
        return f"data:image/{kind};base64,{base64.b64encode(picture.content).decode('ascii')}"

    source = (_TEMPLATES / "report.html").read_text(encoding="utf-8")
    template = jinja2.Template(source, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    return str(template.render(report=_plain(document, inline), missing=NOT_RECORDED))


def to_pdf(document: Document) -> bytes:
    import matplotlib
    import typst

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def saved(picture: Picture) -> str:
            path = folder / f"{id(picture)}.{picture.format}"
            path.write_bytes(picture.content)
            return path.name

        data = _plain(document, saved) | {"missing": NOT_RECORDED}
        (folder / "report.json").write_text(json.dumps(data), encoding="utf-8")
        (folder / "report.typ").write_bytes((_TEMPLATES / "report.typ").read_bytes())
        # The plots' own typeface comes with matplotlib; the system's fonts only fill in other scripts.
        fonts = [str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")]
        return bytes(typst.compile(str(folder / "report.typ"), font_paths=fonts))


def to_files(document: Document) -> dict[str, bytes]:
    """By suffix."""
    return {".html": to_html(document).encode("utf-8"), ".pdf": to_pdf(document)}

"""A report's content, free of any format. Its strings are plain text, and every renderer keeps them so."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NOT_RECORDED = "not recorded"


@dataclass(frozen=True)
class Text:
    """A paragraph. A "caution" is boxed, a "verdict" is bold, and a "note" is small."""

    text: str
    style: Literal["plain", "caution", "verdict", "note"] = "plain"


@dataclass(frozen=True)
class Heading:
    """A heading within a section."""

    text: str


@dataclass(frozen=True)
class Items:
    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Labels and their values. None or "" reads "not recorded"."""

    rows: Sequence[tuple[str, str | None]]


@dataclass(frozen=True)
class Table:
    """A cell of None reads "not recorded". Columns of numbers are aligned right; "\\n" breaks a line.

    The column `wide` takes up the spare width, as any with long text does.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[str | None]]
    caption: str = ""
    wide: int | None = None

    def without_blank_columns(self) -> "Table":
        """A blank is a dash, or no text."""
        kept = [n for n in range(len(self.header)) if any(row[n] not in ("–", "", None) for row in self.rows)]
        return replace(
            self, header=[self.header[n] for n in kept], rows=[[row[n] for n in kept] for row in self.rows]
        )


@dataclass(frozen=True)
class Picture:
    """`width` is its share of the page's width."""

    content: bytes
    format: Literal["svg", "png", "jpeg"]
    caption: str = ""
    width: float = 1.0


@dataclass(frozen=True)
class Gallery:
    """Pictures side by side, two to a row."""

    pictures: Sequence[Picture]


@dataclass(frozen=True)
class Columns:
    left: Sequence["Block"]
    right: Sequence["Block"]


@dataclass(frozen=True)
class Signatures:
    """Boxes side by side, each with a role and what stands under it."""

    boxes: Sequence[tuple[str, str]]


Block = Text | Heading | Items | Facts | Table | Picture | Gallery | Columns | Signatures


@dataclass(frozen=True)
class ReportSection:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Document:
    """`banner` stands on every page. `issuer` has the laboratory's name, then its other lines, and `identity`
    the report's number, then its date. `front` is page 1, and `sections` are the appendix."""

    title: str
    subtitle: str
    front: Sequence[Block]
    sections: Sequence[ReportSection]
    issuer: Sequence[str] = ()
    identity: Sequence[str] = ()
    logo: Picture | None = None
    banner: str = ""
    footer: str = ""
    paper: Literal["a4", "us-letter"] = "a4"


def plot(figure: "Figure", caption: str = "", width: float = 1.0) -> Picture:
    """A matplotlib figure as a picture, with its letters as outlines so that it needs no font."""
    import matplotlib

    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "path", "svg.hashsalt": "geoshear"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None, "Type": None})
    return Picture(buffer.getvalue(), "svg", caption, width)


def photograph(content: bytes, caption: str = "", longest_px: int = 1400) -> Picture:
    """A stored picture, upright and at a size for print. The camera's data (its place, too) is left out."""
    from PIL import Image, ImageOps

    with Image.open(io.BytesIO(content)) as opened:
        drawn = opened.format == "PNG" and longest_px < 1000  # a logo keeps its sharp edges
        image = ImageOps.exif_transpose(opened)
        image.thumbnail((longest_px, longest_px))
        image = image.convert("RGBA")
    flat = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image).convert("RGB")
    buffer = io.BytesIO()
    flat.save(buffer, "PNG" if drawn else "JPEG", quality=85)
    return Picture(buffer.getvalue(), "png" if drawn else "jpeg", caption)


def side_by_side(pictures: Sequence[Picture]) -> list[Block]:
    """Half-width plots, two to a row."""
    return [Gallery(pictures)] if pictures else []

"""The manual, from the Markdown that ships with Geoshear. It needs no network."""

import re
from functools import cache
from html import escape
from pathlib import Path

from markdown_it import MarkdownIt
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, PlainTextResponse, Response

from geoshear import resources

_PATTERNS = ("README.md", "docs/**/*.md", "docs/**/*.png", "docs/**/*.svg", "boards/*/*")
_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="/static/icon.svg">
<link rel="stylesheet" href="/static/base.css">
<link rel="stylesheet" href="/static/handbook.css">
<nav><a href="/manual/README.md#the-manual">Geoshear's manual</a></nav>
<article>{body}</article>
</html>"""


@cache
def manual_files() -> dict[str, Path]:
    """Only these are served, whatever a request names."""
    paths = [path for pattern in _PATTERNS for path in resources.MANUAL.glob(pattern) if path.is_file()]
    return {path.relative_to(resources.MANUAL).as_posix(): path for path in paths}


def as_html(markdown: str) -> str:
    parser = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens, titles = parser.parse(markdown), []
    for token, text in zip(tokens, tokens[1:], strict=False):
        if token.type == "heading_open":  # the anchors that a Git host would give
            token.attrSet("id", re.sub(r"[^\w\- ]", "", text.content.lower()).replace(" ", "-"))
            titles.append(text.content)
    body = parser.renderer.render(tokens, parser.options, {})
    return _PAGE.format(title=escape(titles[0] if titles else "Geoshear"), body=body)


def manual_page(request: Request) -> Response:
    if not (path := manual_files().get(request.path_params["name"] or "README.md")):
        return PlainTextResponse("The manual has no such page.", 404)
    if path.suffix == ".md":
        return HTMLResponse(as_html(path.read_text(encoding="utf-8")))
    return FileResponse(path, media_type="text/plain" if path.suffix in (".toml", ".csv") else None)

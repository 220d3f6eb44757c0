"""Self-contained HTML pages: the frame that all share, and documents of text, tables and figures.

A page's styles and scripts are inside it, under a policy that lets nothing else load. All text is escaped.
"""

import hashlib
import json
import re
from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from string import Template

from tempoexpress.io.files import replacing

VIEW_STYLES = ("page.css", "view.css")
VIEW_SCRIPTS = ("common.js", "player.js", "drawing.js", "roll.js", "view.js")

_STATIC = Path(__file__).with_name("static")


def static(name: str | Path, /, **markup: str) -> str:
    """A file of `static`, or one named by its full path, with `markup` in its $places."""
    text = (_STATIC / name).read_text(encoding="utf-8")
    return Template(text).substitute(markup) if markup else text


def page(
    title: str,
    body: str,
    *,
    styles: Sequence[str | Path],
    scripts: Sequence[str | Path] = (),
    served: bool = False,
) -> bytes:
    """A whole page around `body`. Only a `served` page may make requests, and only to its server."""
    style, script = ("\n".join(map(static, names)) for names in (styles, scripts))
    policy = [
        "default-src 'none'",
        "base-uri 'none'",
        "form-action 'none'",
        "img-src data:",
        f"style-src {_digest(style)}",
        f"script-src {_digest(script)}",
        "media-src 'self'; connect-src 'self'" if served else "media-src data: blob:",
    ]
    html = static(
        "shell.html", title=escape(title), policy="; ".join(policy), style=style, body=body, script=script
    )
    return html.encode(errors="replace")  # a file's name may be no valid Unicode


def data_url(content: bytes, media_type: str) -> str:
    """A `data:` URL that holds `content`."""
    return f"data:{media_type};base64,{b64encode(content).decode()}"


def embedded(name: str, value: object) -> str:
    """A value for the scripts, in which no text can close the element."""
    text = json.dumps(value, allow_nan=False, separators=(",", ":")).replace("<", r"\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>'


def _digest(source: str) -> str:
    return f"'sha256-{b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"


_NUMBER = re.compile(r"\W*(\d|$)")  # or a dash in place of one


@dataclass(frozen=True)
class Heading:
    """The heading of a section."""

    text: str

    def html(self) -> str:
        """The block's markup."""
        return f"<h2>{escape(self.text)}</h2>"


@dataclass(frozen=True)
class Paragraph:
    """A paragraph of plain text."""

    text: str

    def html(self) -> str:
        """The block's markup."""
        return f"<p>{escape(self.text)}</p>"


@dataclass(frozen=True)
class Table:
    """Cells are shown as `str` gives them. Columns of numbers are set to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def html(self) -> str:
        """The block's markup."""
        columns = zip(self.header, *self.rows, strict=True)
        classes = [' class="number"' * all(_NUMBER.match(str(c)) for c in cells) for _, *cells in columns]

        def row(tag: str, cells: Sequence[object]) -> str:
            pairs = zip(classes, cells, strict=True)
            return "<tr>" + "".join(f"<{tag}{how}>{escape(str(c))}</{tag}>" for how, c in pairs) + "</tr>"

        head, body = row("th", self.header), "\n".join(row("td", cells) for cells in self.rows)
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        return f'<div class="card table" tabindex="0">{table}</div>'


@dataclass(frozen=True)
class Figure:
    """`image` is the content of an SVG or PNG file, drawn for a white ground."""

    image: bytes
    caption: str

    def html(self) -> str:
        """The block's markup."""
        source = data_url(self.image, "image/png" if self.image.startswith(b"\x89PNG") else "image/svg+xml")
        caption = escape(self.caption)
        return f'<figure><img src="{source}" alt="{caption}"><figcaption>{caption}</figcaption></figure>'


Block = Heading | Paragraph | Table | Figure


def write_document(path: Path, title: str, blocks: Iterable[Block]) -> None:
    """Write a page that holds `blocks`, in order."""
    body = static("document.html", title=escape(title), blocks="\n".join(block.html() for block in blocks))
    with replacing(path) as draft:
        draft.write_bytes(page(title, body, styles=["page.css"]))

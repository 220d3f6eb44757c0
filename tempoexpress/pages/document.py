"""A self-contained page of headings, paragraphs, tables and figures. All text is shown as text."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

from tempoexpress.formats.atomic import replacing
from tempoexpress.pages.shell import data_url, page, static

_NUMBER = re.compile(r"\W*(\d|$)")  # or a dash in place of one


@dataclass(frozen=True)
class Heading:
    text: str

    def html(self) -> str:
        return f"<h2>{escape(self.text)}</h2>"


@dataclass(frozen=True)
class Paragraph:
    text: str

    def html(self) -> str:
        return f"<p>{escape(self.text)}</p>"


@dataclass(frozen=True)
class Table:
    """Cells are shown as `str` gives them. Columns of numbers are set to the right."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def html(self) -> str:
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
        source = data_url(self.image, "image/png" if self.image.startswith(b"\x89PNG") else "image/svg+xml")
        caption = escape(self.caption)
        return f'<figure><img src="{source}" alt="{caption}"><figcaption>{caption}</figcaption></figure>'


Block = Heading | Paragraph | Table | Figure


def write_document(path: Path, title: str, blocks: Iterable[Block]) -> None:
    body = static("document.html", title=escape(title), blocks="\n".join(block.html() for block in blocks))
    with replacing(path) as draft:
        draft.write_bytes(page(title, body, styles=["page.css"]))

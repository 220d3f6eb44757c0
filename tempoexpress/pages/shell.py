"""What every page has around its body: the style, the scripts, and a policy that lets nothing else load."""

import hashlib
import json
from base64 import b64encode
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

VIEW_STYLES = ("page.css", "view.css")
VIEW_SCRIPTS = ("common.js", "player.js", "drawing.js", "roll.js", "segments.js", "view.js")

_STATIC = Path(__file__).with_name("static")


def static(name: str, /, **markup: str) -> str:
    """A file of `static`, with `markup` in its $places."""
    text = (_STATIC / name).read_text(encoding="utf-8")
    return Template(text).substitute(markup) if markup else text


def page(
    title: str, body: str, *, styles: Sequence[str], scripts: Sequence[str] = (), served: bool = False
) -> bytes:
    """Only a `served` page may talk to anyone, and then only to its server."""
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
    return f"data:{media_type};base64,{b64encode(content).decode()}"


def embedded(name: str, value: object) -> str:
    """A value for the scripts, in which no text can close the element."""
    text = json.dumps(value, allow_nan=False, separators=(",", ":")).replace("<", r"\u003c")
    return f'<script type="application/json" id="{name}">{text}</script>'


def _digest(source: str) -> str:
    return f"'sha256-{b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"

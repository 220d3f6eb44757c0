"""Fonts for users' text in pictures. Matplotlib's own has Latin, Greek and Cyrillic, and boxes for the rest.

The fallbacks are IPAexGothic, from the `matplotlib-fontja` package, and the fonts of the machine.
"""

from collections.abc import Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from unicodedata import normalize

from matplotlib import font_manager

from tempoexpress.errors import warn

_DEFAULT_FAMILY = "DejaVu Sans"


def drawable(text: str) -> tuple[str, list[str]]:
    """A line of text, and the font families that draw it between them, for matplotlib's `family`.

    A character that no font has becomes a question mark, with a warning.
    """
    text = "".join(c if c.isprintable() else " " for c in normalize("NFC", text))
    families, missing = [], set(text)
    for path in _font_files():
        if not missing:
            break
        with suppress(OSError, RuntimeError, ValueError):  # a damaged font, or one of bitmaps
            font = font_manager.get_font(path)
            drawn = {character for character in missing if font.get_char_index(ord(character))}
            if drawn and "lastresort" not in font.family_name.lower().replace(" ", ""):
                font_manager.fontManager.addfont(path)  # matplotlib's list may be older than the font
                families.append(font.family_name)
                missing -= drawn
    if missing:
        warn(f"no installed font has “{''.join(sorted(missing))}”, so the picture shows question marks.")
    return "".join("?" if c in missing else c for c in text), families or [_DEFAULT_FAMILY]


def _font_files() -> Iterator[str]:
    yield font_manager.findfont(_DEFAULT_FAMILY)
    package = find_spec("matplotlib_fontja")  # importing it would change every figure's font
    if package and package.origin:
        yield from map(str, Path(package.origin).parent.rglob("*.ttf"))
    yield from sorted(font_manager.findSystemFonts(), key=lambda path: ("sans" not in path.lower(), path))

"""Delimited text. What is written cannot turn into a formula in a spreadsheet, and reads back unchanged."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from tempoexpress.formats.atomic import replacing
from tempoexpress.formats.text import read_text

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r\n])")


def read_table(path: Path) -> list[list[str]]:
    text = read_text(path)
    delimiter = max("\t;,", key=text.count)
    rows = csv.reader(io.StringIO(text), delimiter=delimiter)
    return [[c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in row] for row in rows if any(row)]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        for row in (header, *rows):
            writer.writerow(f"'{c}" if isinstance(c, str) and _FORMULA.match(c) else c for c in row)

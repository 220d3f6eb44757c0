"""Audacity label tracks: a line for each label, with its start, its end and its text between tabs."""

from collections.abc import Iterable
from pathlib import Path

from tempoexpress.io.files import replacing


def write_labels(path: Path, labels: Iterable[tuple[float, float, str]]) -> None:
    """Write labels of a start and an end in seconds, and a text."""
    with replacing(path) as draft:
        draft.write_text("".join(f"{start:.6f}\t{end:.6f}\t{text}\n" for start, end, text in labels), "utf-8")

"""What `analyze`, `search` and `find` share: one melody from a file, and the checking of a choice."""

from collections.abc import Sequence
from pathlib import Path

from tempoexpress.formats.scores import read_parts
from tempoexpress.messages import TempoExpressError, warn
from tempoexpress.model import Part


def read_melody(path: Path, part: str | int | None) -> Part:
    """The named part of a score, or the likeliest melody."""
    first, *others = read_parts(path, part)
    if others:
        warn(f'{path}: has {len(others) + 1} parts; using "{first.name}". Choose another with --part.')
    return first


def check_choice(what: str, choice: str, choices: Sequence[str]) -> None:
    if choice not in choices:
        raise TempoExpressError(f'there is no {what} "{choice}". Choose one of {", ".join(choices)}.')

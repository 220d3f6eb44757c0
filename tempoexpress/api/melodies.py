"""What `analyze`, `search` and `find` share: one melody from a file, and the checking of a choice."""

from collections.abc import Sequence
from pathlib import Path

from tempoexpress.analysis.following.infer import infer_score
from tempoexpress.config import Config
from tempoexpress.formats.scores import FreePart, read_parts
from tempoexpress.messages import TempoExpressError, warn
from tempoexpress.model import Part


def read_melody(path: Path, part: str | int | None, config: Config) -> Part:
    """The named part of a score, or the likeliest melody. Free playing is given bars and note values."""
    first, *others = read_parts(path, part)
    if others:
        warn(f'{path}: has {len(others) + 1} parts; using "{first.name}". Choose another with --part.')
    if isinstance(first, FreePart):
        return Part(first.name, infer_score(first.notes, config.following).score)
    return first


def check_choice(what: str, choice: str, choices: Sequence[str]) -> None:
    if choice not in choices:
        raise TempoExpressError(f'there is no {what} "{choice}". Choose one of {", ".join(choices)}.')

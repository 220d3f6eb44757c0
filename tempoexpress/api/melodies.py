"""What `analyze`, `search` and `find` share: one melody from a file."""

from pathlib import Path

from tempoexpress.api.inputs import read_score
from tempoexpress.config import Config
from tempoexpress.errors import warn
from tempoexpress.model import Part


def read_melody(path: Path, part: str | int | None, config: Config) -> Part:
    """The named part of a score, or the likeliest melody."""
    first, *others = read_score(path, part, config)
    if others:
        warn(f'{path}: has {len(others) + 1} parts; using "{first.name}". Choose another with --part.')
    return first

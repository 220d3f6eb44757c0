"""What a corpus file gives: played notes in seconds, with whatever the corpus knows of them."""

from dataclasses import dataclass
from typing import NamedTuple

from tempoexpress.model import Beats, Performance, Score, Style


@dataclass(frozen=True, eq=False)
class CorpusTake:
    """One take. Whatever the file does not tell is None, or for `performer` empty."""

    tune: str
    name: str
    notes: Performance
    score: Score | None = None
    style: Style | None = None
    performer: str = ""
    beats: Beats | None = None
    tempo_bpm: float | None = None


class Corpus(NamedTuple):
    """The takes of one file, and for each that could not be read a sentence that says why."""

    takes: tuple[CorpusTake, ...]
    faults: tuple[str, ...] = ()

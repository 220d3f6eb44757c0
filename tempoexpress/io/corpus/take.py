"""What a corpus file gives."""

from dataclasses import dataclass

from tempoexpress.model import Ints, Performance, Score, Style


@dataclass(frozen=True, eq=False)
class CorpusTake:
    """`style` is None where the file does not tell.

    `score_note` is the corpus's own alignment: for each played note its score note, or -1 for an ornament.
    """

    tune: str
    name: str
    score: Score
    notes: Performance
    style: Style | None
    score_note: Ints

"""Hearing again with the score in hand."""

from tempoexpress.config.description import DescriptionConfig
from tempoexpress.model import Performance, Score, Track


def guided_notes(track: Track, notes: Performance, score: Score, config: DescriptionConfig) -> Performance:
    return notes

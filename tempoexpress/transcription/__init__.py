"""Transcription: from the sound of a solo line to its notes.

`frames.analyse_frames` gives the F0 and the onset and voicing probabilities of each frame, `notes.find_notes`
cuts them into notes, and `score_guided.guided_notes` does so again with the score's help.
"""

from tempoexpress.errors import TempoExpressError


class NoNotesError(TempoExpressError):
    """The sound is readable but holds no notes: it is unpitched, silent or too short."""

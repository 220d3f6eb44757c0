"""Score files: MIDI and MusicXML, told apart by their content."""

from pathlib import Path

from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.bars import written_line
from tempoexpress.io.kinds import kind_of
from tempoexpress.io.lines import choose_voices
from tempoexpress.io.midi.read import FreePart, midi_parts
from tempoexpress.io.midi.write import write_score
from tempoexpress.model import Part

__all__ = ["SCORE_SUFFIXES", "FreePart", "read_parts", "write_score"]

SCORE_SUFFIXES = (".mid", ".midi", ".kar", ".rmi", ".musicxml", ".mxl", ".xml")


def read_parts(path: Path, part: str | int | None = None) -> tuple[Part, ...]:
    """Every line of a score, the likeliest melody first; or only `part`, a name or a number from 1."""
    with about(path):
        kind = kind_of(path)
        if kind == "midi":
            return midi_parts(path, part)
        if kind == "musicxml":
            from tempoexpress.io.musicxml.read import read_voices

            voices, signatures = read_voices(path)
            chosen = choose_voices(voices, part)
            return tuple(Part(name, written_line(voice, signatures)) for name, voice in chosen)
        found = (
            "a recording or another binary file"
            if kind == "audio"
            else "a table of notes or another document"
        )
        raise TempoExpressError(
            f"is {found}, not a score. A score is MIDI or MusicXML: export one, or check whether the score "
            "and the take are swapped."
        )

"""From the arguments that all commands share to values: settings, a case base, a score and a take."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from tempoexpress.analysis.inference import infer_score
from tempoexpress.casebase import database
from tempoexpress.casebase.home import user_cases
from tempoexpress.config import Config
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.config import load_config
from tempoexpress.io.kinds import kind_of
from tempoexpress.io.midi.read import MidiTake, read_midi_take
from tempoexpress.io.scores import FreePart, read_parts
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Part, Performance, Sound

if TYPE_CHECKING:
    from tempoexpress.pipeline import Transcription

PathLike = str | Path
ConfigLike = str | Path | Config | None


def settings(config: ConfigLike) -> Config:
    """The config itself, or the defaults with a file or a shipped config laid over them."""
    return config if isinstance(config, Config) else load_config(config)


def existing_cases(cases: PathLike | None) -> Path:
    """The path of a case base. The user's own may be yet to come; one that is named must be there."""
    path = user_cases() if cases is None else Path(cases)
    if cases is not None and not path.exists():
        raise TempoExpressError(
            f"{path}: there is no such case base. `cases add` or `cases import` makes one."
        )
    database.check(path)
    return path


def optional_path(path: PathLike | None) -> Path | None:
    """A `Path`, or None for None."""
    return None if path is None else Path(path)


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value that is not one of `choices`."""
    if value not in choices:
        raise TempoExpressError(f"The {name} must be one of {', '.join(choices)}, not {value!r}.")


def check_range(name: str, value: float | None, least: float, most: float) -> None:
    """Refuse a value that is given and is not a number from `least` to `most`."""
    if value is not None and not (isinstance(value, Real) and least <= value <= most):
        shown = f"{value:g}" if isinstance(value, Real) else repr(value)
        raise TempoExpressError(f"The {name} must be a number from {least:,g} to {most:,.0f}, not {shown}.")


def read_score(path: Path, part: str | int | None, config: Config) -> list[Part]:
    """The parts that `part` allows. One that was played in without a click gets its rhythm inferred."""
    return [
        Part(each.name, infer_score(each.notes, config.following).score)
        if isinstance(each, FreePart)
        else each
        for each in read_parts(path, part)
    ]


@contextmanager
def open_untranscribed(
    path: Path, *, part: str | int | None, scored: bool
) -> Iterator[Sound | MidiTake | Performance]:
    """A recording, played MIDI or the notes of a table. Unless the take is `scored`, `part` is its own."""
    kind = kind_of(path)
    if part is not None and not scored and kind != "midi":
        raise TempoExpressError("--part chooses a part of a score. Name the score with --score.")
    if kind == "audio":
        from tempoexpress.io.audio import open_audio

        with open_audio(path) as sound:
            yield sound
    elif kind == "midi":
        with about(path):
            midi = read_midi_take(path, None if scored else part)
        yield midi
    else:
        yield read_notes(path)


def check_corrected_notes(take: Sound | Performance, notes: Performance) -> None:
    """Refuse notes that cannot be those of the recording `take`."""
    if isinstance(take, Performance):
        raise TempoExpressError("holds notes already. --notes goes with a recording.")
    if notes.onset_seconds[-1] >= take.frames / take.rate:
        raise TempoExpressError("--notes has notes after the end of the recording. Do they belong together?")


@contextmanager
def open_take(
    path: PathLike,
    config: Config,
    *,
    score: PathLike | Sequence[Part] | None = None,
    part: str | int | None = None,
    notes: PathLike | None = None,
) -> Iterator["Transcription"]:
    """Read and transcribe audio, played MIDI or a table of notes. `notes` replaces those found in audio.

    `part` is the score's, or with no score the MIDI take's.
    """
    from tempoexpress.pipeline import transcribe

    with open_untranscribed(Path(path), part=part, scored=score is not None) as opened:
        take = opened.notes if isinstance(opened, MidiTake) else opened
        parts = read_score(Path(score), part, config) if isinstance(score, str | Path) else score
        given = None if notes is None else read_notes(Path(notes))
        with about(path):
            if given is not None:
                check_corrected_notes(take, given)
            transcription = transcribe(take, config, score=parts or (), notes=given)
            if isinstance(opened, MidiTake):
                transcription = replace(transcription, grid=opened.beats)
        yield transcription
